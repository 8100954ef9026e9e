"""sdo and reg: single transfers beside the cycle, or without one."""
import pytest

from harness import ask, catena, column, value


def test_sdo_read(way):
    assert value("sdo", "read", 4, "0x1018:02", *way.words) == str(0x4004)
    assert ask("sdo", "read", 5, "0x1018:02", "--type", "u32", *way.words)["value"] == 0x3004


def test_sdo_write(way):
    result = ask("sdo", "write", 4, "0x2001:01", "0xdeadbeef", *way.words)
    assert (result["type"], result["data"]) == ("u32", "efbeadde")
    if way.kind != "sim":
        assert value("sdo", "read", 4, "0x2001:01", *way.words) == str(0xDEADBEEF)


def test_sdo_list(way):
    objects = column(ask("sdo", "list", 4, *way.words)["entries"], "object")
    assert {"0x1000:00", "0x1018:04", "0x1C12:01", "0x2000:00", "0x7030:01"} <= set(objects)


def test_sdo_list_of_one_object(machine):
    rows = catena("sdo", "list", 4, "0x2001", *machine.control).stdout.splitlines()[1:]
    assert [row.split()[0] for row in rows] == [f"0x2001:0{sub}" for sub in range(5)]


@pytest.mark.parametrize("text", ["", "abc", "Förderband 1", "0123456789" * 102],
                         ids=["empty", "expedited", "normal", "segmented"])
def test_text_round_trip(machine, text):
    catena("sdo", "write", 5, "0x2000:00", "before", *machine.control)
    catena("sdo", "write", 5, "0x2000:00", text, *machine.control)
    assert value("sdo", "read", 5, "0x2000:00", *machine.control) == text


@pytest.mark.parametrize("kind, given, data", [("f32", "-1.5", "0000c0bf"),
                                               ("i32", "-2", "feffffff"),
                                               ("bytes", "01020304", "01020304")])
def test_type_given(machine, kind, given, data):
    where = (5, "0x2001:02", "--type", kind, *machine.control)
    assert ask("sdo", "write", *where, given)["data"] == data
    assert value("sdo", "read", *where) == given


def test_complete_access(machine):
    data = bytes(range(16)).hex()
    catena("sdo", "write", 5, "0x2001:01", data, "--complete", *machine.control)
    assert value("sdo", "read", 5, "0x2001:00", "--complete", *machine.control) == "0400" + data


@pytest.mark.parametrize("words, code", [
    (("read", 4, "0x5555:00"), 0x06020000),
    (("read", 4, "0x1018:09"), 0x06090011),
    (("write", 4, "0x1018:01", 1), 0x06010002),
    (("write", 4, "0x2000:00", "x" * 1025), 0x06070012),
])
def test_abort(machine, words, code):
    error = ask("sdo", *words, *machine.control, status=1)["error"]
    assert (error["kind"], error["position"], error["code"]) == ("sdo-abort", 4, code)
    assert f"0x{code:08X}" in error["message"]


@pytest.mark.parametrize("words, message", [
    (("sdo", "list", 4, "0x0000"), "no object"),
    (("sdo", "read", 2, "0x1018:01"), "CoE"),
    (("sdo", "read", 4, "0x1018:01", "--type", "u16"), "has 4 bytes"),
    (("sdo", "write", 4, "0x2001:01", -1), "does not fit"),
    (("reg", "write", 1, "0x0000", "ff"), "working counter 0"),
])
def test_refusals(machine, words, message):
    done = catena(*words, *machine.control, status=1)
    assert message in done.stderr and not done.stdout


def test_reg(way):
    assert value("reg", "read", 1, "0x0004", *way.words) == "08 08"
    assert ask("reg", "write", 1, "0x0F80", "a55a", *way.words)["address"] == 0x0F80
    if way.kind != "sim":
        assert ask("reg", "read", 1, "0x0F80", 2, *way.words)["data"] == "a55a"


def test_long_reg_read_shows_addresses(machine):
    rows = catena("reg", "read", 1, "0x0100", 40, *machine.control).stdout.splitlines()
    assert [row.split()[0] for row in rows] == ["0x0100", "0x0110", "0x0120"]
