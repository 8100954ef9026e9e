"""--capture, held against Wireshark's dissector."""
import shutil

import pytest

from harness import MACHINE, catena, run

BUS = f"sim:{MACHINE}"
COE = "ecat_mailbox.coe"


def decode(file, *fields):
    """The set of values that each field takes. Nothing may be malformed."""
    if not shutil.which("tshark"):
        pytest.skip("needs tshark")
    fields = ("_ws.malformed", "_ws.expert", "eth.type", *fields)
    rows = run("tshark", "-n", "-r", file, "-Tfields", *(f"-e{field}" for field in fields)).stdout
    malformed, remarks, types, *values = (
        set(",".join(cells).split(",")) - {""}
        for cells in zip(*(row.split("\t") for row in rows.splitlines())))
    assert (malformed, remarks, types) == (set(), set(), {"0x88a4"})
    return values


def numbers(texts):
    return {int(text, 0) for text in texts}


def test_start_up_and_cycle(tmp_path):
    file = tmp_path / "run.pcap"
    catena("run", "-i", BUS, "--virtual-time", "--cycles", 5, "--capture", file)
    commands, requested, sources = decode(file, "ecat.cmd", "ecat.reg.alctrl.ctrl", "eth.src")
    assert {4, 5, 7, 8, 12} <= numbers(commands)  # FPRD, FPWR, BRD, BWR, LRW
    assert numbers(requested) == {1, 2, 4, 8}
    assert {int(source[:2], 16) & 2 for source in sources} == {0, 2}


def test_distributed_clocks(tmp_path):
    file = tmp_path / "clocks.pcap"
    catena("run", "-i", BUS, "--virtual-time", "--cycles", 5, "--dc", "on", "--time-source", "host",
           "--capture", file)
    commands, cycles = decode(file, "ecat.cmd", "ecat.reg.dc.cyctime0")
    assert 14 in numbers(commands) and numbers(cycles) == {1_000_000}  # FRMW


def test_segmented_sdo(lab, tmp_path):
    master = lab.master(BUS, "--capture", tmp_path / "sdo.pcap")
    catena("sdo", "write", 4, "0x2000:00", "x" * 500, *master.control)
    catena("sdo", "read", 4, "0x2000:00", *master.control)
    master.stop()
    indices, lengths, down, up = decode(
        tmp_path / "sdo.pcap", f"{COE}.sdoidx", f"{COE}.sdolength", f"{COE}.sdoccsds.toggle",
        f"{COE}.sdoscsus_toggle")
    assert 0x2000 in numbers(indices) and 500 in numbers(lengths)
    assert len(down) == len(up) == 2


def test_sdo_list(lab, tmp_path):
    catena("sdo", "list", 4, "-i", lab.udp_sim().bus, "--capture", tmp_path / "list.pcap")
    opcodes, names = decode(tmp_path / "list.pcap", f"{COE}.sdoinfoopcode", f"{COE}.sdoinfoname")
    assert {1, 2, 3, 4, 5, 6} <= numbers(opcodes)
    assert {"Label", "User data"} <= names


@pytest.mark.parametrize("path", ["missing/run.pcap", "/dev/full"])
def test_capture_that_cannot_be_written_is_a_failure(tmp_path, path):
    done = catena("run", "-i", BUS, "--virtual-time", "--cycles", 5, "--capture", path,
                  cwd=tmp_path, status=1)
    assert path in done.stderr


@pytest.mark.parametrize("command", ["run", "timing"])
def test_capture_that_is_cut_short_is_a_failure(tmp_path, command):
    small_files = ("sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "sh")
    done = catena(command, "-i", BUS, "--virtual-time", "--cycles", 5, "--capture", "cut.pcap",
                  inside=small_files, cwd=tmp_path, status=1)
    assert "cut.pcap is incomplete" in done.stderr
