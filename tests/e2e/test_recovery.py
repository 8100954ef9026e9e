"""What `catena run` does about faults, and about a master that died before it."""
import pytest

from harness import MACHINE, ask, catena, column, states, until, value

LAMPS = 3


def test_manual_recovery_waits_for_resume(lab):
    master = lab.master(f"sim:{MACHINE}", "--recovery", "manual")
    catena("set", LAMPS, "0x7000:01", 1, *master.control)
    master.await_outputs(LAMPS, "01")
    catena("fault", "power-off", LAMPS, *master.control)
    until(lambda: "ABSENT" in states(master.status()), "the loss")
    catena("fault", "power-on", LAMPS, *master.control)
    until(lambda: str(master.status()["findings"]).count("catena resume") == 3, "the slaves")
    assert column(master.status()["slaves"], "state") == ["OP"] * 2 + ["SAFE-OP"] * 3
    assert master.truth(LAMPS)["outputs"] == "00"
    assert value("resume", *master.control) == "3 slaves go back to OP"
    master.await_outputs(LAMPS, "01")
    until(lambda: states(master.status()) == {"OP"}, "OP")
    assert states(master.report()) == {"OP"}


def test_resume_needs_a_running_master():
    assert "--control" in catena("resume", status=2).stderr


@pytest.mark.parametrize("key, status", [("hot_connect: tool", 0), ("unit: tool", 1)])
def test_only_a_group_may_be_absent(segment, tmp_path, key, status):
    station = tmp_path / "station.yaml"
    station.write_text(f"slaves: [{{type: junction}}, {{type: ao4, id: 7, {key}}}]")
    report = ask("run", "-i", segment("slaves: [{model: junction}]"), "-c", station,
                 "--virtual-time", "--cycles", 20, status=status)
    assert bool(report["findings"]) == bool(status)
    if status == 0:
        assert column(report["slaves"], "state") == ["OP", "ABSENT"]
        assert report["bad_cycles"] == 0


def test_a_master_takes_over_from_one_that_was_killed(lab):
    sim = lab.udp_sim()
    first = lab.master(sim.bus)
    catena("set", LAMPS, "0x7000:01", 1, *first.control)
    sim.await_outputs(LAMPS, "01")
    first.kill()
    second = lab.master(sim.bus)
    assert sim.truth(LAMPS)["outputs"] == "00"
    catena("set", LAMPS, "0x7010:01", 1, *second.control)
    sim.await_outputs(LAMPS, "02")
    assert states(second.report()) == {"OP"}
