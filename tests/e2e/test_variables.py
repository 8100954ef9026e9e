"""get, set, watch and state."""
import json
import signal

import pytest

from harness import CATENA, MACHINE, ask, catena, column, until, value


def test_get(way):
    assert value("get", 2, "0x6000:01", *way.cycling) == "1"
    assert ask("get", 2, "Channel 2", *way.cycling)["value"] == 0


def test_set(way):
    result = ask("set", 4, "Channel 4", -7, *way.cycling)
    assert (result["value"], result["valid"]) == (-7, True)


def test_watch(way):
    seen = ask("watch", 2, "--count", 1, *way.cycling)
    assert column(seen, "object") == [f"0x60{channel}0:01" for channel in range(8)]


def test_state(way):
    assert value("state", 5, "init", *way.cycling) == "INIT"
    assert ask("state", 5, "op", *way.cycling)["state"] == "OP"


def test_output_arrives_at_the_device(machine):
    assert not catena("set", "lamps", "Channel 3", "on", *machine.control).stdout
    catena("set", "LAMPS", "0x7070:01", 1, *machine.control)
    machine.await_outputs(3, "84")
    assert value("get", "lamps", "channel 3.output", *machine.control) == "1"


@pytest.mark.parametrize("given, read", [("-32768", "-32768"), ("0xFFFF", "-1")])
def test_output_comes_back_on_a_wire(machine, given, read):
    catena("set", "setpoints", "Channel 2", given, *machine.control)
    until(lambda: value("get", "gauges", "Channel 2", *machine.control) == read, "the input")


@pytest.mark.parametrize("words, message", [
    (("get", 6, "0x6000:01"), "6"),
    (("get", 0, "0x6000:01"), "0"),
    (("get", "nobody", "0x6000:01"), "nobody"),
    (("get", "buttons", "0x6000:02"), "0x6000:02"),
    (("get", "buttons", "Input"), "Input"),
    (("get", "head", "Input"), "Input"),
    (("set", "buttons", "Channel 1", 1), "is an input"),
    (("set", "lamps", "Channel 1", 2), "does not fit"),
    (("set", "setpoints", "Channel 1", 32768), "-32768 to 32767"),
    (("set", "setpoints", "Channel 1", 1.5), "does not fit"),
    (("set", "setpoints", "Channel 1", ""), "does not fit"),
    (("watch", "buttons", "nothing"), "nothing"),
])
def test_refusals(machine, words, message):
    assert message in ask(*words, *machine.control, status=1)["error"]["message"]


def test_slave_out_of_the_cycle_has_no_inputs_and_takes_no_outputs(lab):
    master = lab.master(f"sim:{MACHINE}")
    catena("state", "gauges", "pre-op", *master.control)
    done = catena("get", "gauges", "Channel 1", *master.control, status=1)
    assert "PRE-OP" in done.stderr and not done.stdout
    assert "invalid" in value("watch", "gauges", "Channel 1", "--count", 1, *master.control)
    assert value("get", "buttons", "Channel 1", *master.control) == "1"

    catena("state", "lamps", "safe-op", *master.control)
    assert "not set" in catena("set", "lamps", "Channel 1", 1, *master.control, status=1).stderr
    catena("state", "lamps", "op", *master.control)
    assert value("get", "lamps", "Channel 1", *master.control) == "0"


def test_plant_side_of_a_virtual_segment(lab):
    sim = lab.udp_sim()
    master = lab.master(sim.bus)
    watch = lab.start(CATENA, "watch", 2, "Channel 5", "--interval", "10ms", "--json",
                      *master.control)
    watch.await_output(lambda: '"value": 0' in watch.stdout, "the first value")
    catena("set", "buttons", "Channel 5", 1, *sim.control)
    watch.await_output(lambda: '"value": 1' in watch.stdout, "the change")
    values = column(json.loads(watch.stop(signal.SIGINT)), "value")
    assert [seen for seen in values if seen is not None][-1] == 1

    catena("set", 4, "Channel 1", 1234, *master.control)
    until(lambda: value("get", "setpoints", "Channel 1", *sim.control) == "1234", "the output")
    assert "needs a master" in catena("state", 1, *sim.control, status=1).stderr


def test_watch_stops_in_the_middle_of_a_long_interval(lab, machine):
    watch = lab.start(CATENA, "watch", "--interval", "3600s", *machine.control)
    watch.await_output(lambda: "gauges" in watch.stdout, "the first values")
    assert len(watch.stop(signal.SIGINT).splitlines()) == 24


def test_watch_closes_its_document_when_the_master_stops(lab):
    master = lab.master(f"sim:{MACHINE}")
    watch = lab.start(CATENA, "watch", "buttons", "--json", *master.control)
    watch.await_output(lambda: watch.stdout, "the first values")
    master.stop()
    assert len(json.loads(watch.wait(status=1))) >= 8
