"""run, sim and demo, from the ready line to the report."""
import signal

import pytest

from harness import CALM_CYCLE, CATENA, MACHINE, ask, catena, column, run, states, until, value

BUS = f"sim:{MACHINE}"
SIGNALS = pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP],
                                  ids=["int", "term", "hup"])

# A stall of the host can trip a watchdog and fail the run.
EITHER = (0, 1)


def test_report_in_virtual_time():
    report = ask("run", "-i", BUS, "--virtual-time", "--cycle", "250us", "--cycles", 1000)
    assert (report["cycles"], report["bad_cycles"], report["lost_frames"]) == (1000, 0, 0)
    trips = report["round_trip_us"]
    assert 0 < trips["p50"] <= trips["p99"] <= trips["max"]
    assert states(report) == states(report["virtual"]) == {"OP"}
    assert column(report["virtual"]["slaves"], "outputs") == ["", "", "00", "00" * 8, ""]
    assert report["virtual"]["startup"]["frames"] > 0 and report["virtual"]["startup"]["ms"] > 0
    assert report["findings"] == []


def test_virtual_time_repeats_exactly():
    first, second = (catena("run", "-i", BUS, "--virtual-time", "--cycles", 50) for _ in range(2))
    assert first.stdout == second.stdout
    assert "50 cycles of 1000 us: 0 bad" in first.stdout
    assert first.stderr.splitlines()[-1].startswith("ready")


def test_process_image_over_several_frames(segment):
    bus = segment("slaves: [{model: ao4, count: 200}, {model: di8, count: 20}]")
    report = ask("run", "-i", bus, "--virtual-time", "--cycles", 10)
    assert (len(report["slaves"]), states(report), report["bad_cycles"]) == (220, {"OP"}, 0)


def test_cycles_over_udp(lab):
    sim = lab.udp_sim()
    report = ask("run", "-i", sim.bus, *CALM_CYCLE, "--cycles", 2, "--busy-poll")
    assert (report["cycles"], states(report)) == (2, {"OP"})


@SIGNALS
def test_signal_stops_master_and_segment_cleanly(lab, how):
    sim = lab.udp_sim()
    master = lab.master(sim.bus)
    catena("set", 3, "0x7000:01", 1, *master.control)
    assert states(master.report(how=how)) == {"OP"}
    report = sim.report(how=how)
    assert list(report) == ["virtual"]
    assert states(report["virtual"]) == {"INIT"}
    assert report["virtual"]["slaves"][2]["outputs"] == "00"
    assert not master.path.exists() and not sim.path.exists()


def test_signal_ends_a_start_up_that_waits(lab, segment, tmp_path):
    station = tmp_path / "station.yaml"
    station.write_text("slaves: [{type: ao4, sdos: [{object: '0x1C12:00', type: u8, value: 0, "
                       "at: pre-op, delay: 3600s}]}]")
    sim = lab.udp_sim(segment("slaves: [{model: ao4}]").removeprefix("sim:"))
    master = lab.start(CATENA, "run", "-i", sim.bus, "-c", station)
    until(lambda: sim.truth(1)["state"] == "PRE-OP", "PRE-OP")
    master.stop(status=1)
    assert "stopped during start-up" in master.stderr and "ready" not in master.stderr
    assert sim.truth(1)["state"] == "INIT"


def test_run_fails_if_a_slave_is_not_in_op_at_the_end(lab):
    master = lab.master(BUS)
    catena("state", "lamps", "pre-op", *master.control)
    assert master.report(status=1)["slaves"][2]["state"] == "PRE-OP"


def test_watchdog_makes_outputs_safe_when_the_master_dies(lab):
    sim = lab.udp_sim()
    master = lab.master(sim.bus)
    catena("set", 3, "0x7000:01", 1, *master.control)
    catena("set", 4, "0x7000:01", 1, *master.control)
    sim.await_outputs(3, "01")
    sim.await_outputs(4, "01" + "00" * 7)
    master.kill()
    sim.await_outputs(3, "00")
    sim.await_outputs(4, "00" * 8)
    assert (sim.truth(4)["state"], sim.truth(4)["al_code"]) == ("SAFE-OP", 0x1B)

    successor = lab.master(sim.bus, path=master.path)
    assert states(successor.status()) == {"OP"}
    assert sim.truth(3)["outputs"] == "00"


def test_segment_that_goes_away(lab):
    sim = lab.udp_sim()
    master = lab.master(sim.bus)
    sim.stop()
    until(lambda: states(master.status()) == {"ABSENT"}, "the slaves to be missed")
    done = catena("get", 2, "0x6000:01", *master.control, status=1)
    assert "not valid" in done.stderr and not done.stdout
    report = master.report(status=1)
    assert report["bad_cycles"] > 0 and report["lost_frames"] > 0
    assert (report["findings"][0]["kind"], report["findings"][0]["position"]) == ("link-lost", 1)


def test_demo_serves_the_other_commands(lab):
    demo = lab.serve("demo")
    assert value("sdo", "read", "gauges", "0x1008:00", *demo.control)
    assert "lamps" in column(demo.report(status=EITHER)["slaves"], "name")


def test_demo_ends_by_itself(lab):
    text = lab.start(CATENA, "demo", "--cycles", 60).wait(EITHER)
    assert "lamps ●·······" in text and "60 cycles" in text


@pytest.mark.parametrize("served", ["veth1", "xdp:veth1"])
def test_af_xdp_cycles_and_outlasts_its_interface_going_down(lab, served):
    inside = lab.veth()
    sim = lab.serve("sim", MACHINE, "-i", served, inside=inside)
    master = lab.master("xdp:veth0", inside=inside)
    catena("set", 3, "0x7000:01", 1, *master.control)
    run(*inside, "ip", "link", "set", "veth0", "down")
    sim.await_outputs(3, "00")
    until(lambda: states(master.status()) == {"ABSENT"}, "the slaves to be missed")
    run(*inside, "ip", "link", "set", "veth0", "up")
    until(lambda: states(master.status()) == {"OP"}, "the slaves to return")
    sim.await_outputs(3, "01")
    master.kill()
    assert "xdp" not in run(*inside, "ip", "link", "show", "veth0").stdout
