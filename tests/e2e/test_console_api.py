"""What the console's pages are made of: the stream, files, dictionaries and the restore file."""
import random

import pytest

from console import console, next_of, script
from harness import MACHINE, catena, column, states, until
from samples import DATA, ESI, changed


@pytest.fixture(scope="module")
def web(module_lab):
    return script(console(module_lab), "operator", "robot")


def test_the_stream_tells_of_a_cut_and_its_repair(lab):
    web = script(console(lab), "operator", "robot")
    with web.stream() as events:
        assert states(next_of(events, "status")) == {"OP"}
        web.post("fault", kind="cut", target="gauges")
        fault = next_of(events, "event", lambda event: event["kind"] == "fault")
        assert fault["position"] == 5
        report = next_of(events, "status", lambda report: report["findings"])
        assert "link-lost" in column(report["findings"], "kind")
        web.post("fault", kind="mend", target="gauges")
        next_of(events, "status", lambda report: states(report) == {"OP"})
    log = web.get("events")["events"]
    assert fault in log and column(log, "id") == list(range(1, len(log) + 1))
    assert web.get("events", after=fault["id"])["events"][0]["id"] == fault["id"] + 1
    with web.stream() as events:
        assert next_of(events, "event") == log[0]


def test_it_stops_with_a_stream_open(lab):
    instance = console(lab)
    with script(instance, "viewer").stream() as events:
        next_of(events, "status")
        assert states(instance.report()) == {"OP"}


@pytest.mark.parametrize("slave", [4, "4", "setpoints"])
def test_an_action_is_logged_for_its_slave(web, slave):
    web.post("sdo-write", slave=slave, object="0x2000", value="hello")
    web.post("sdo-write", status=409, slave=slave, object="0x1000", value=1)
    assert web.get("sdo-read", slave=slave, object="0x2000")["value"] == "hello"
    done, failed = web.get("events")["events"][-2:]
    assert done["message"] == ("robot at 127.0.0.1: sdo-write "
                               f"slave={slave} object=0x2000 value=hello")
    assert "in vain" in failed["message"]
    assert (done["kind"], done["position"], failed["position"]) == ("action", 4, 4)


def test_the_log_shows_viewers_nothing_of_a_file(web):
    web.post("foe-write", slave=5, name="key", password=7654321, data=b"secret".hex())
    assert web.get("events")["events"][-1]["message"].endswith("foe-write slave=5 name=key")


def test_firmware_goes_up_with_progress(web):
    image = random.Random(1).randbytes(200_000)
    keys = {"slave": "gauges", "name": "app.efw"}
    with web.stream() as events:
        result = web.upload(image, boot="true", progress="true", **keys)
        assert result == {"size": len(image), "slaves": [{"position": 5, "name": "gauges"}]}
        progress = next_of(events, "progress")
    assert progress["size"] == len(image) and column(progress["slaves"], "position") == [5]
    assert web.post("foe-read", boot=True, attach=True, **keys) == image
    assert states(web.get("status")) == {"OP"}


def test_an_empty_file_goes_there_and_back(web):
    assert web.upload(b"", slave=4, name="empty")["size"] == 0
    assert web.post("foe-read", slave=4, name="empty", attach=True) == b""


def test_captures_are_listed_and_sent(lab, segment, tmp_path, web):
    folder = tmp_path / "faults"
    faulty = MACHINE.read_text() + "faults: [{at: 1s, cut: lamps}, {at: 1100ms, mend: lamps}]"
    catena("run", "-i", segment(faulty), "--virtual-time", "--cycles", 3000, "--recorder", folder)
    viewer = script(console(lab, "--recorder", folder), "viewer")
    capture, = viewer.get("captures")["captures"]
    stored = (folder / capture["name"]).read_bytes()
    assert viewer.get("capture", number=capture["number"]) == stored
    assert capture["size"] == len(stored) > 0
    viewer.get("capture", status=404, number=2)
    viewer.get("capture", status=400, number="../1")
    assert web.get("captures") == {"is_recording": False, "captures": []}
    assert "--recorder" in web.get("capture", status=409, number=1)["message"]


@pytest.mark.parametrize("lists, source", [("1", "slave"), ("0", "esi")])
def test_the_dictionary_has_the_names_of_the_esi(lab, tmp_path, lists, source):
    changed(ESI, tmp_path / "device", 'SdoInfo="1"', f'SdoInfo="{lists}"')
    changed(DATA / "esi" / "parts" / "dictionary.xml", tmp_path / "vendor", "Current limit",
            "Höchststrom")
    viewer = script(console(lab, "--esi", tmp_path / "vendor" / "esi",
                            bus=f"sim:{tmp_path}/device/segment.yaml"), "viewer")
    listed = viewer.get("sdo-list", slave="servo")
    entries = {entry["object"]: entry for entry in listed["entries"]}
    assert listed["source"] == source
    assert (entries["0x2000:00"]["object_name"], entries["0x2000:00"]["type"]) == ("Höchststrom",
                                                                                   "i16")
    gains = viewer.get("sdo-list", slave="servo", object="0x2001")["entries"]
    assert column(gains, "name") == ["Count", "P", "I"]
    viewer.get("sdo-list", status=409, slave="servo", object="0x5555")


def test_restore_and_restart_need_no_modbus(lab, tmp_path):
    instance = console(lab, "--state-dir", tmp_path)
    web = script(instance, "operator")
    label = {"slave": "setpoints", "object": "0x2000"}
    web.post("sdo-write", value="saved", **label)
    assert web.post("restore-save", slave="setpoints")["slaves"][0]["state"] == "VALID"
    web.post("sdo-write", value="not saved", **label)
    with web.stream() as events:
        web.post("restart")
        until(lambda: instance.stderr.count("ready: 5 of 5") == 2, "the restart")
        assert web.get("sdo-read", **label)["value"] == "saved"
        assert web.get("status")["restarts"] == 1
        assert "restarted" in web.post("state", slave=3, state="init", restarts=0,
                                       status=409)["message"]
        web.post("fault", kind="cut", target="gauges")
        assert next_of(events, "event", lambda event: event["kind"] == "fault")["position"] == 5
    assert set(column(web.post("restore-forget")["slaves"], "state")) == {"EMPTY"}
    assert "--modbus" in web.get("modbus", status=409)["message"]
