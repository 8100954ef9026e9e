"""`scan --save` writes a station that the same bus runs with."""
import json
import shutil

import pytest
import yaml

from harness import MACHINE, ask, catena, column, shared
from samples import BUS, DATA, ENI, ESI, changed, run_to_op, sizes


def round_trip(bus, folder, *words):
    path = folder / "saved.yaml"
    scanned = ask("scan", "-i", bus, "--virtual-time", "--save", path, "--force", *words)
    assert sizes(run_to_op(bus, "-c", path)) == sizes(scanned)
    for checked, found in zip(ask("check", path)["slaves"], scanned["slaves"]):
        assert all(checked.get(key, found[key]) == found[key]
                   for key in ("input_bits", "output_bits"))
    return path


@pytest.mark.parametrize("bus, words", [
    (f"sim:{MACHINE}", ()), (BUS, ()), (BUS, ("--esi", ESI)), (f"sim:{ENI}", ("-c", ENI))])
def test_round_trip(tmp_path, bus, words):
    path = round_trip(bus, tmp_path, *words)
    assert sizes(ask("check", path)) == sizes(run_to_op(bus, "-c", path))


def test_every_shared_eeprom(tmp_path, segment):
    images = sorted(p for p in shared("data/eeprom").glob("*.bin") if "blank" not in p.name)
    slaves = [slave for number, path in enumerate(images) for slave in (
        {"model": "junction", **({"parent": 2 * number - 1} if number else {})},
        {"eeprom": str(path), "port": 2})]
    round_trip(segment(json.dumps({"slaves": slaves})), tmp_path)


@pytest.mark.parametrize("name", [
    'a"b\\n: #c', "*/ {x}, [y] 'z' %s", "null", "12", "\u2028a\ufeff\ufffdb\x85c", "ü" * 120])
def test_hostile_names(tmp_path, segment, name):
    path = changed(ESI, tmp_path, ">Left<", f">{name}<")
    text = path.read_text().replace(">Coils<", f">{name}<").replace(">Relay<", f">{name}<")
    path.write_text(text)
    device = ask("esi", "list", path)["devices"][0]["type"]
    bus = segment(json.dumps({"slaves": [{"esi": str(path), "type": device}]}))
    assert len(yaml.safe_load(round_trip(bus, tmp_path).read_text())["slaves"]) == 1


def test_a_station_moves_with_its_esi_folder(tmp_path):
    shutil.copytree(DATA / "esi", tmp_path / "a" / "esi")
    round_trip(BUS, tmp_path / "a", "--esi", tmp_path / "a" / "esi")
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert all(column(ask("check", moved / "saved.yaml")["slaves"], "esi"))


def test_a_file_is_not_replaced_unasked(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("mine")
    assert "--force" in catena("scan", "-i", BUS, "--save", path, status=1).stderr
    assert path.read_text() == "mine"


def test_a_blank_slave_cannot_be_saved(tmp_path, segment):
    (tmp_path / "blank.bin").write_bytes(b"\xff" * 2048)
    done = catena("scan", "-i", segment("slaves: [{eeprom: blank.bin}]"), "--save",
                  tmp_path / "saved.yaml", status=1)
    assert "slave 1 does not say what it is" in done.stderr
    assert not (tmp_path / "saved.yaml").exists()
