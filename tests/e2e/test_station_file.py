"""Station files: `check`, mistakes, the schema, and a bus that differs."""
import json
import re

import jsonschema
import pytest
import yaml

from harness import MACHINE, ROOT, ask, catena, column, states
from samples import BUS, ESI, STATION, changed, line_of, run_to_op, sizes, write

EXAMPLE = ROOT / "examples" / "station.yaml"
SCHEMA = json.loads((ROOT / "docs" / "station.schema.json").read_text())


def fits_schema(path):
    return jsonschema.Draft7Validator(SCHEMA).is_valid(yaml.safe_load(path.read_text()))


def test_the_example_runs():
    report = run_to_op(f"sim:{MACHINE}", "-c", EXAMPLE)
    assert states(report) == {"OP"} and sizes(report)[3:] == [(0, 32), (32, 0)]


def test_check_agrees_with_the_bus():
    expected = [(0, 2), (48, 88), (16, 16)]
    assert sizes(ask("check", STATION)) == sizes(run_to_op(BUS, "-c", STATION)) == expected


def test_check_does_not_guess_sizes():
    setpoints, gauges = ask("check", EXAMPLE)["slaves"][3:]
    assert setpoints["output_bits"] == 32
    assert "input_bits" not in setpoints and "input_bits" not in gauges


def test_count_numbers_the_names(tmp_path):
    path = write(tmp_path / "s.yaml", "slaves: [{name: io, type: di8, count: 2}]")
    assert column(ask("check", path)["slaves"], "name") == ["io1", "io2"]


@pytest.mark.parametrize("old, new, message, by_schema", [
    ("cycle: 2ms", "cylce: 2ms", "did you mean 'cycle'?", True),
    ("cycle: 2ms", "cycle: 2", "with its unit", True),
    ("version: 1", "version: 2", "for a newer Catena", True),
    ("serial: 77", "seriel: 77", "did you mean 'serial'?", True),
    ("vendor: 0xACE", "vendor: ACE", "hexadecimal starts with 0x", True),
    ("serial: 77", "serial: 0x100000000", "a number from 0 to 0xFFFFFFFF", True),
    ("timeouts: {op", "timeouts: {opp", "did you mean 'timeouts.op'?", True),
    ("overrides: {lrw: false,", "lrw: false\n    overrides: {", "'overrides.lrw'?", True),
    ("sm3:", "sm16:", "sm0 to sm15", True),
    ("watchdog: 300ms", "watchdog: 0", "'off', or a time", True),
    ("min_revision:", "revision: 1, min_revision:", "not both", True),
    ("type: u16", "type: word", "is not a type", True),
    ("type: u16, name", "name", "needs a 'type' of fixed size", True),
    ('"0x607A:00"', '"0x607A:100"', "is not an object", True),
    ("at: pre-op", "at: later", "'at' is pre-op, safe-op or op", True),
    ("retry:", "retyr:", "did you mean 'retry'?", True),
    ("name: rack, type: Rack", "name: rack", "needs a 'type'", True),
    ("type: Relay", "model: do8", "this is a segment file", True),
    ("value: -5", "value: 40000", "40000", False),
    ("name: rack", "name: Relay", "two slaves are named", False),
    ("type: Relay", "type: Realy", "did you mean 'Relay'?", False),
    ("[In8, 0x102", "[In9, 0x102", "did you mean 'In8'?", False),
    ("0x102, In8]", "In8, In8, In8, In8]", "no free slot for module 5", False),
    ('"0x2000:00"', "2000", "did you mean 0x2000:00?", True),
    ('"0x6040:00"', "6040", "did you mean 0x6040:00?", True),
    ("- 0x1601", "- 1601", "did you mean 0x1601?", False),
    ("- 0x1601", "- 0x1603", "has no PDO 0x1603; it has 0x1600, 0x1601, 0x1602", False),
    ("- 0x1601", "- 0x1A01 ", "belongs under 'inputs'", False),
    ("- 0x1601", "- 0x1602\n      - 0x1601", "0x1602 excludes 0x1601", False),
    ("- 0x1601", "- {pdo: 0x1601, entries: [{gap: 8}]}", "is fixed", False),
    ("- 0x1601", "- {pdo: 0x1601, sm: 3}", "does not carry outputs", False),
    ("watchdog: 300ms", "sdos: [{object: '0x2000:00', type: u8, value: 1}]", "has no CoE", False),
])
def test_a_mistake_gets_line_and_advice(tmp_path, old, new, message, by_schema):
    path = changed(STATION, tmp_path, old, new)
    error = catena("check", path, status=1).stderr
    line = line_of(STATION, old).replace(str(STATION), str(path))
    assert line in error and message in error
    assert fits_schema(path) != by_schema


def test_a_mandatory_pdo_is_missed(tmp_path):
    path = changed(STATION, tmp_path, "[0x1A00, ", "[")
    assert "0x1A00 of the Servo is mandatory" in catena("check", path, status=1).stderr


def test_pdos_that_a_file_both_excludes_and_assigns_may_stay(tmp_path):
    esi = changed(ESI, tmp_path, "<Name>Command</Name>", "<Exclude>#x1601</Exclude>")
    catena("check", tmp_path / STATION.name, status=1)
    write(esi, esi.read_text().replace('<RxPdo Fixed="1">', '<RxPdo Fixed="1" Sm="2">', 1))
    catena("check", tmp_path / STATION.name)


def test_no_break_spaces_are_named(tmp_path):
    path = changed(STATION, tmp_path, "version: ", "version:\u00a0")
    assert "no-break spaces" in catena("check", path, status=1).stderr


def test_other_cabling_is_a_warning(tmp_path):
    report = run_to_op(BUS, "-c", changed(STATION, tmp_path, "port: B", "port: C"))
    assert "not where the station has it" in report["events"][0]["message"]


def test_a_wrong_bus_is_shown_against_the_station(tmp_path):
    path = write(tmp_path / "s.yaml", EXAMPLE.read_text().replace("type: do8", "type: EL2008"))
    words = ("run", "-i", f"sim:{MACHINE}", "-c", path, "--cycles", 1)
    report = ask(*words, status=1)
    assert states(report) == {"INIT"} and report["expected"][2]["type"] == "EL2008"
    assert [(f["kind"], f["position"]) for f in report["findings"]] == [("wrong-device", 3)]
    assert re.search(r"3 +lamps +EL2008 +do8", catena(*words, status=1).stdout)
    catena("set", "lamps", "0x7000:01", 1, *words[1:5], status=1)


def test_the_schema_accepts_what_is_right(tmp_path):
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    catena("scan", "-i", BUS, "-c", STATION, "--save", tmp_path / "saved.yaml")
    assert all(map(fits_schema, [EXAMPLE, STATION, tmp_path / "saved.yaml"]))


def dotted_keys(node, prefix=""):
    patterns = {"sm#": SCHEMA["definitions"]["sm"]} if "patternProperties" in node else {}
    for key, inner in {**node["properties"], **patterns}.items():
        assert inner["description"]
        if "properties" in inner:
            yield from dotted_keys(inner, f"{prefix}{key}.")
        else:
            yield prefix + key


def test_schema_and_manual_have_the_keys_of_the_reader():
    folder = ROOT / "src" / "describe" / "station"
    single = re.findall(r'^    \{"([\w.#]+)", [A-Z]', (folder / "keys.c").read_text(), re.M)
    of_slave = {*single, "count", "modules", "outputs", "inputs", "sdos", "idns", "net_id",
                *(f"eoe.{key}" for key in ("ip", "mask", "gateway", "dns", "mac", "name"))}
    lists = [set(re.findall(r'"(\w+)"', words)) for words in
             re.findall(r"keys\[\] = \{(.*?)\}", (folder / "station_file.c").read_text(), re.S)]
    clock_keys = re.search(r"define CLOCK_KEYS(.*?)\n\n", (folder / "timing.h").read_text(), re.S)
    lists[-1] |= set(re.findall(r'"(\w+)"', clock_keys[1]))
    switch_keys = re.search(r"define ETHERNET_KEYS(.*)", (folder / "ethernet.h").read_text())
    lists[-1] |= set(re.findall(r'"(\w+)"', switch_keys[1]))
    modbus_keys = re.search(r"define MODBUS_KEYS(.*)", (folder / "station.h").read_text())
    lists[-1] |= set(re.findall(r'"(\w+)"', modbus_keys[1]))
    policy_keys = re.search(r"define POLICY_KEYS(.*)", (folder / "policy.h").read_text())
    for keys in of_slave, lists[-1]:
        keys |= set(re.findall(r'"(\w+)"', policy_keys[1]))
    nodes = [SCHEMA["definitions"][name] for name in ("entry", "pdo", "idn", "sdo", "task")]
    nodes.append(SCHEMA)
    assert set(dotted_keys(SCHEMA["definitions"]["slave"])) == of_slave
    assert [set(node["properties"]) for node in nodes] == lists
    manual = (ROOT / "docs" / "station.md").read_text()
    assert [key for key in of_slave.union(*lists) if f"`{key.split('.')[-1]}`" not in manual] == []
