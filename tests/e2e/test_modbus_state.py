"""What the coupler stores."""
import json

import pytest

from harness import MACHINE, ROOT, ask, catena, until, value
from modbus import Modbus, coupler

STORED = ROOT / "tests" / "e2e" / "stored"


def read(instance, pdu):
    with Modbus(instance) as client:
        return client.ask(pdu)


def test_settings_and_parameters_survive_a_crash_until_a_factory_reset(lab, tmp_path):
    state = "--state-dir", tmp_path / "new" / "state"
    first = coupler(lab, *state)
    assert read(first, "10 1120 0005 0A 01F4 0000 0000 0001 0000") == "1011200005"
    catena("sdo", "write", "gauges", "0x2001:02", 77, *first.control)
    assert "MAPPING" in catena("modbus", "choose", "gauges", "0x1A01",
                               "0x1A03", *first.control).stdout
    assert "next restart" in catena("modbus", "save", *first.control).stdout
    assert "another program" in catena("run", "-i", f"sim:{MACHINE}", *state, status=1).stderr
    first.kill()
    (state[1] / "restore.json.part").write_text('{"version": 1, "sla')

    second = coupler(lab, *state, address="127.0.0.1")
    assert second.port == first.port
    assert read(second, "03 1120 0005") == "030A01F40000000000010000"
    assert read(second, "03 1011 0001") == "03020020"
    assert value("sdo", "read", "gauges", "0x2001:02", *second.control) == "77"
    catena("modbus", "save", *second.control)
    catena("modbus", "factory-reset", *second.control)
    until(lambda: second.stderr.count("ready") == 2, "the restart")
    assert read(second, "03 1120 0001") == "030203E8"
    assert not list(state[1].iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_of_version_1_open_however_they_were_saved(lab, tmp_path, encoding):
    for name in "modbus.json", "restore.json":
        (tmp_path / name).write_text((STORED / "1" / name).read_text(), encoding, newline="\r\n")
    instance = coupler(lab, "--state-dir", tmp_path)
    settings = json.loads((STORED / "1" / "modbus.json").read_text())
    assert {**instance.status()["modbus"]["settings"], "version": 1, "port": 5020} == settings
    assert value("sdo", "read", "gauges", "0x2001:02", *instance.control) == "77"
    pdos = ask("modbus", "restore", "gauges", *instance.control)["pdos"]
    assert [pdo["pdo"] for pdo in pdos if pdo["active"]] == ["0x1A01", "0x1A03"]
    assert "its entry in the restore file is of another device (EL3204)" in instance.stderr


@pytest.mark.parametrize("name, content, message", [
    ("modbus.json", "", "line 1"),
    ("modbus.json", '{"version": 2}', "a later Catena"),
    ("modbus.json", '{"version": 1, "fallback": "explode"}', "zero, freeze or stop"),
    ("restore.json", '{"slaves": []}', "no version"),
    ("restore.json", '{"version": 1, "slaves": [{"position": 1}]}', "entry 1"),
])
def test_a_damaged_file_is_named_and_kept(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    error = catena("run", "-i", f"sim:{MACHINE}", "--modbus",
                   ":0", "--state-dir", tmp_path, status=1).stderr
    assert str(tmp_path / name) in error and message in error
    assert (tmp_path / name).read_text() == content


def test_a_setting_that_cannot_be_stored_is_refused(lab, tmp_path):
    instance = coupler(lab, "--state-dir", tmp_path)
    (tmp_path / "modbus.json").mkdir()
    assert read(instance, "06 1120 0064") == "8604"
    assert read(instance, "03 1120 0001") == "030203E8"
    assert "cannot write" in instance.status()["modbus"]["failure"]
