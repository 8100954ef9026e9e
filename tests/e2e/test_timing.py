"""`catena timing`, and clocks as files and options set them."""
import json
import re

import jsonschema
import pytest
import yaml

from harness import ROOT, Client, ask, catena, column, shared, states
from samples import ENI, changed, run_to_op, write

LINE = "slaves: [{model: coupler}, {model: ao4, drift_ppm: 50}, {model: ai4, cable_m: 100}]"
QUICK = ("--virtual-time", "--cycles", 200)


def signals(slave):
    return tuple(slave.get(key) for key in ("dc_activate", "sync0_us", "sync1_us"))


def test_the_frame_table(segment):
    words = ("timing", "-i", segment(LINE), "--dc", "on", *QUICK)
    result = ask(*words)
    frame, = result["frames"]
    assert [(d["command"], d["length"], d.get("wkc")) for d in frame["datagrams"]] == [
        ("NOP", 4, None), ("FRMW", 4, None), ("LRW", 16, 3)]
    assert (frame["size"], frame["duration_us"], frame["load_percent"]) == (76, 8, 0.8)
    assert column(result["slaves"][1:], "mode") == ["DC on SYNC0"] * 2
    assert column(result["slaves"], "state") == ["SAFE-OP"] * 3 and result["findings"] == []
    assert re.search(r"LRW +0x00000000 +16 +3 .* 0\.80 +76 / 8\.00", catena(*words).stdout)


def test_the_advice_follows_the_jitter_and_can_be_taken(segment):
    words = ("timing", "-i", segment("jitter: 100us\n" + LINE), "--dc", "on", *QUICK)
    result = ask(*words, "--output-shift", "20us")
    advice = result["recommended"]
    assert column(result["findings"], "kind") == ["shift-too-short"]
    assert 40 < advice["output_parts_us"]["jitter"] < 100
    assert sum(advice["output_parts_us"].values()) == pytest.approx(advice["output_shift_us"], 0.01)
    taken = ask(*words, "--output-shift", f"{advice['output_shift_us']}us",
                "--input-shift", f"{advice['input_shift_us']}us")
    assert taken["findings"] == []
    assert taken["clocks"]["input_shift_us"] == advice["input_shift_us"] < 0


def test_a_cycle_below_a_slaves_minimum(segment):
    result = ask("timing", "-i", segment(LINE), "--cycle", "40us", "--measure", *QUICK, status=1)
    assert column(result["findings"], "kind") == ["cycle-too-short"] * 2
    assert column(result["slaves"][1:], "min_cycle_us") == [50, 50]


def test_the_manuals_tasks_fit_the_schema_and_get_their_frames(segment, tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "timing.md").read_text(), re.S)
    schema = json.loads((ROOT / "docs" / "station.schema.json").read_text())
    for example in examples:
        jsonschema.validate(yaml.safe_load(example), schema)
    result = ask("timing", "-i", segment("slaves: [{model: ao4}, {model: ai4}]"), "--dc", "on",
                 "-c", write(tmp_path / "station.yaml", examples[-1]), *QUICK)
    assert [(f["task"], f["when"], f["cycle_us"]) for f in result["frames"]] == [
        ("main", "end", 1000), ("slow", "begin", 10000)]
    assert column(result["slaves"], "sync0_us") == [1000, 10000]


def test_a_running_instance(machine):
    assert states(ask("timing", *machine.control)) == {"OP"}
    with Client(machine.path) as client:
        assert client.call(op="timing", measure=3)["error"]["kind"] == "bad-argument"


@pytest.mark.parametrize("option, wrong", [
    ("--dc", "maybe"), ("--time-source", "ptp"), ("--output-shift", "30"),
    ("--input-shift", "-3s"), ("--sync-window", "1ns")])
def test_a_wrong_option(segment, option, wrong):
    assert f"'{wrong}'" in catena("timing", "-i", segment(LINE), option, wrong, status=2).stderr


def test_an_option_comes_before_the_station(segment, tmp_path):
    station = write(tmp_path / "station.yaml", "dc: on\ntime_source: host\nsync_window: 2us\n"
                    "slaves: [{type: coupler}, {type: ao4}, {type: ai4}]")
    clocks = run_to_op(segment(LINE), "-c", station, "--sync-window", "3us")["clocks"]
    assert (clocks["time_source"], clocks["window_ns"]) == ("host", 3000)
    assert "clocks" not in run_to_op(segment(LINE), "-c", station, "--dc", "off")


@pytest.mark.parametrize("file, device, mode, wanted", [
    ("beckhoff-el4xxx.xml", "EL4132", None, (0x700, 1000, 100)),
    ("beckhoff-el2xxx.xml", "EL2262", "DcSync4", (0x730, 250, 750)),
    ("beckhoff-ax5xxx-soe.xml", "AX5101-0000-0011", None, (0x730, 250, 750)),
    ("inovance-sv660.xml", "InoSV660N", None, (0x300, 1000, None)),
])
def test_signals_from_an_esi(segment, tmp_path, file, device, mode, wanted):
    esi = str(shared(f"data/esi/{file}"))
    slave = {"type": device, **({"dc": {"mode": mode}} if mode else {})}
    station = write(tmp_path / "station.yaml", json.dumps({"esi": esi, "slaves": [slave]}))
    bus = segment(json.dumps({"slaves": [{"esi": esi, "type": device}]}))
    assert signals(run_to_op(bus, "-c", station, "--dc", "on")["slaves"][0]) == wanted


@pytest.mark.parametrize("file, wanted", [
    ("twincat-copley-accelnet-dc.xml", (0x330, 1000, None)),
    ("twincat-imu-4-wheel-drives.xml", (0x300, 10000, None)),
    ("ec-engineer-7-drives-dc.xml", (0x300, 1000, None)),
])
def test_signals_from_an_eni(file, wanted):
    eni = shared(f"data/eni/{file}")
    report = run_to_op(f"sim:{eni}", "-c", eni)
    assert set(map(signals, report["slaves"])) - {(None, None, None)} == {wanted}
    assert report["virtual"]["max_sync_error_ns"] <= 100


@pytest.mark.parametrize("words, cycle", [((), 1000), (("--cycle", "4ms"), 4000)])
def test_an_enis_sync1_goes_with_the_cycle(tmp_path, words, cycle):
    eni = changed(ENI, tmp_path, "<Ado>3968</Ado><Data>5a</Data></InitCmd>\n      </InitCmds>",
                  "<Ado>2432</Ado><Data>0007</Data></InitCmd></InitCmds><DC>"
                  "<CycleTime0>250000</CycleTime0><CycleTime1>760000</CycleTime1></DC>")
    write(eni, eni.read_text().replace("<CycleTime>2000</CycleTime>", ""))
    report = run_to_op(f"sim:{eni}", "-c", eni, *words)
    assert report["cycle_us"] == cycle
    assert signals(report["slaves"][1]) == (0x700, 250, cycle - 240)
