"""Help, and the exit status of wrong usage."""
import re

import pytest

from harness import MACHINE, catena

COMMANDS = "demo scan run sim status get set watch state sdo reg timing axis sii modbus".split()
BUS = f"sim:{MACHINE}"


def test_overview_lists_every_command():
    listed = re.findall(r"^  ([a-z]+) ", catena("--help").stdout, re.M)
    assert set(COMMANDS) <= set(listed)


def test_version():
    assert re.fullmatch(r"catena \d+\.\d+\.\d+\n", catena("--version").stdout)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command):
    done = catena(command, "--help")
    assert done.stdout.startswith(f"usage: catena {command} ")
    assert "--json" in done.stdout and "--control" in done.stdout
    assert not done.stderr
    assert catena("help", command).stdout == done.stdout


@pytest.mark.parametrize("line, message", [
    ("", "usage: catena COMMAND"),
    ("scna", "did you mean 'scan'"),
    ("stat", "did you mean 'state'"),
    ("scan sim:machine.yaml", "named with -i"),
    ("--json scan", "after the command"),
    ("scan", "-i BUS"),
    ("scan -i", "needs a value"),
    ("scan -i BUS extra", "too many"),
    ("scan -i BUS --control x.sock", "either"),
    ("scan -i BUS --json=yes", "takes no value"),
    ("scan -i BUS --clone copy --force", "--force goes with --save"),
    ("modbus map -i BUS --csv --json", "either --csv or --json"),
    ("scan -i udp:127.0.0.1", "udp:HOST:PORT"),
    ("scan -i udp:127.0.0.1:65536", "udp:HOST:PORT"),
    ("status --control x.sock --capture x.pcap", "--capture goes with -i"),
    ("get 2 0x6000:01 --control x.sock --cycle 1ms", "--cycle goes with -i"),
    ("run", "-i"),
    ("run -i BUS --cylce 1ms", "did you mean --cycle"),
    ("run -i BUS --cyles 3", "did you mean --cycles"),
    ("run -i sim:unread.yaml --modbus-read-only", "go with --modbus"),
    ("run -i BUS --cycle 1", "unit"),
    ("run -i BUS --cycle 0ms", "--cycle"),
    ("run -i BUS --cycles -1", "whole number"),
    ("run -i BUS --priority 100", "priority"),
    ("sim machine.yaml", "-i"),
    ("sim machine.yaml -i BUS", "where to serve"),
    ("get 2 -i BUS", "missing"),
    ("set 3 0x7000:01 -i BUS", "missing"),
    ("state 2 running -i BUS", "SAFE-OP"),
    ("sdo fetch 4 0x1018:01 -i BUS", "read, write and list"),
    ("sdo read 4 -i BUS", "SLAVE OBJECT"),
    ("sdo read 4 vendor -i BUS", "0x6000:01"),
    ("sdo read 4 0x1018:01 --type word -i BUS", "u16"),
    ("reg peek 1 0 -i BUS", "read nor write"),
    ("reg write 1 0x0F80 -i BUS", "missing"),
    ("reg write 1 0x0F80 xyz -i BUS", "hexadecimal"),
    ("reg read 1 0xFFFF 2 -i BUS", "0xFFFF"),
])
def test_wrong_usage(line, message, tmp_path):
    done = catena(*[BUS if word == "BUS" else word for word in line.split()], status=2,
                  cwd=tmp_path)
    assert message in done.stderr
    assert not done.stdout


def test_argument_that_is_not_utf8():
    assert "UTF-8" in catena("get", b"\xff", "x", "-i", BUS, status=2).stderr


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "w") as full:
        assert "not be written" in catena("scan", "-i", BUS, stdout=full, status=1).stderr
