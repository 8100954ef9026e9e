"""`catena soe`, `aoe` and `voe`; and Wireshark's reading of all the protocols."""
import re

import pytest

from harness import ask, catena, column, run, shared, value
from samples import DATA, run_to_op, sizes


@pytest.fixture(scope="module")
def devices(module_lab):
    path = module_lab.folder / "segment.yaml"
    path.write_text(f"slaves: [{{esi: {DATA}/soe-drive.xml, type: twin}}, {{model: mailbox}}]")
    return f"sim:{path}"


@pytest.fixture(scope="module")
def control(module_lab, devices):
    master = module_lab.master(devices)
    catena("state", 1, "pre-op", *master.control)
    return master.control


@pytest.mark.parametrize("idn, text", [("S-0-0001", "250"), ("s-0-16", "S-0-0040,S-0-0051"),
                                       ("P-0-0001", "1,2,255"), ("30", "Größe 1")])
def test_values_are_written_and_read_by_their_attribute(control, idn, text):
    catena("soe", "write", 1, idn, text, "--drive", 1, *control)
    assert value("soe", "read", 1, idn, "--drive", 1, *control) == text


def test_elements_list_and_command(control):
    shown = ask("soe", "show", 1, "S-0-0001", *control)
    assert [shown[key] for key in ("name", "unit", "min", "max")] == ["Cycle", "us", 62, 20000]
    assert value("soe", "read", 1, 1, "--element", "default", *control) == "500"
    assert re.search(r"S-0-0099 +u16 +command +Reset", catena("soe", "list", 1, *control).stdout)
    catena("soe", "command", 1, "S-0-0099", *control)


@pytest.mark.parametrize("words, status, part", [
    (("soe", "read", 1, "S-9-0001"), 2, "not an IDN"),
    (("soe", "write", 1, 1, 70000), 1, "70000"),
    (("soe", "write", 1, 1, 30000), 1, "above the maximum"),
    (("soe", "dance", 1), 2, "none of read, write, show, command and list"),
    (("aoe", "read", 1, 0, 0, 0, 4), 1, "it has no AoE"),
    (("aoe", "write", 2, 0, 0, 0, "xyz"), 2, "hexadecimal"),
    (("voe", "receive", 2, "--timeout", "10ms"), 1, "no message within 10ms"),
    (("eoe", 2, "10.0.0.1", "colour=red"), 2, "'colour' is none of"),
])
def test_mistakes_are_named(control, words, status, part):
    assert part in catena(*words, *control, status=status).stderr


def test_aoe_and_voe(control):
    catena("aoe", "write", 2, 0, "0xF302", "0x20010002", "01020304", *control)
    assert value("aoe", "read", 2, 0, "0xF302", "0x20010002", 4, *control) == "01020304"
    assert value("aoe", "read-write", 2, 0, "0xF302", "0x20000000", "41", 9, *control) == "41"
    assert value("voe", "ask", 2, "4a7eca000100ff", *control) == "4a7eca000100ff"


def dissect(devices, tmp_path, words, fields):
    """The fields of each message of the protocol, without the copies in returning frames."""
    capture = tmp_path / "capture.pcap"
    catena(*words, "-i", devices, "--capture", capture)
    assert not run("tshark", "-r", capture, "-Y", "_ws.malformed").stdout
    lines = run("tshark", "-r", capture, "-Y", f"{fields[0]} && ecat.cnt == 1", "-T", "fields",
                *(f"-e{field}" for field in fields)).stdout.splitlines()
    return [line.split("\t") for line in lines]


def test_wireshark_reads_foe(devices, tmp_path):
    (tmp_path / "file").write_bytes(bytes(1012))
    fields = [f"ecat_mailbox.foe_{name}" for name in ("opmode", "filename", "packetno")]
    rows = dissect(devices, tmp_path, ("foe", "write", 2, "app", tmp_path / "file"), fields)
    assert rows == [["0x02", "app", ""], ["0x04", "", "0"], ["0x03", "", "1"], ["0x04", "", "1"],
                    ["0x03", "", "2"], ["0x04", "", "2"]]


def test_wireshark_reads_eoe(devices, tmp_path):
    fields = [f"ecat_mailbox.eoe.{name}" for name in ("type", "init.macaddr", "init.dnsname")]
    rows = dissect(devices, tmp_path, ("eoe", 2, "10.1.2.3", "name=axis"), fields)
    assert column(rows, 0) == ["2", "3"] and rows[0][1:] == ["02:ca:7e:4a:00:02", "axis"]


def test_wireshark_reads_soe(devices, tmp_path):
    fields = [f"ecat_mailbox.soe_{name}" for name in ("opcode", "header_driveno", "idn", "data")]
    rows = dissect(devices, tmp_path, ("soe", "write", 1, 32, 5, "--drive", 1), fields)
    assert rows[-2:] == [["3", "1", "0x0020", "0500"], ["4", "1", "0x0020", ""]]


def test_wireshark_reads_aoe(devices, tmp_path):
    fields = ["ams.cmdid", "ams.targetnetid", "ams.targetport", "ams.state_response", "ams.cbdata"]
    rows = dissect(devices, tmp_path, ("aoe", "read", 2, 4096, "0xF302", "0x10180001", 4), fields)
    assert rows == [["2", "172.16.0.2.2.1", "4096", "0", "12"],
                    ["2", "172.16.0.0.1.1", "32768", "1", "12"]]


@pytest.mark.parametrize("kind, bits", [("AX5101-0000-0210",
                         (80, 48)), ("AX5203-0000-0003", (96, 96))])
def test_the_ax5000_is_set_up_as_its_file_says(segment, tmp_path, kind, bits):
    esi = shared("data/esi/beckhoff-ax5xxx-soe.xml")
    capture = tmp_path / "capture.pcap"
    report = run_to_op(segment(f"slaves: [{{esi: {esi}, type: {kind}}}]"), "--esi", esi,
                       "--cycle", "2ms", "--capture", capture)
    assert sizes(report) == [bits] and report["slaves"][0]["input_source"] == "SoE"
    written = {entry["text"].split()[1] for entry in ask("analyze", capture)["mailbox"]
               if entry["text"].startswith("write")}
    assert written >= {f"S-0-{idn:04}" for idn in (1, 2, 15, 16, 24, 32)}
