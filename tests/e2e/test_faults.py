"""`catena fault`, and a ring on two veth pairs."""
import pytest

from harness import MACHINE, catena, column, run, states, until

RING = "ring: true\nslaves: [{name: s, model: ao4, count: 4}]\n"


def await_report(master, what, condition):
    return until(lambda: condition(report := master.status()) and report, what)


@pytest.mark.parametrize("apart", [False, True], ids=["run", "sim"])
@pytest.mark.parametrize("harm, repair", [("cut", "mend"), ("power-off", "power-on")])
def test_a_fault_comes_and_goes(lab, apart, harm, repair):
    sim = lab.udp_sim() if apart else None
    master = lab.master(sim.bus if apart else f"sim:{MACHINE}")
    plant = (sim or master).control
    catena("fault", harm, 5, *plant)
    await_report(master, "the finding", lambda report: ("link-lost", 5) in [
        (finding["kind"], finding["position"]) for finding in report["findings"]])
    catena("fault", repair, 5, *plant)
    await_report(master, "recovery", lambda report: states(report) == {"OP"}
                 and "recovered" in column(report["events"], "kind"))


def test_mistakes_are_named(lab):
    sim = lab.udp_sim()
    assert "there are cut, mend" in catena("fault", "melt", 1, *sim.control, status=2).stderr
    assert "not 'nobody'" in catena("fault", "cut", "nobody", *sim.control, status=1).stderr
    assert "--control" in catena("fault", "cut", 1, status=2).stderr
    master = lab.master(sim.bus)
    assert "a master's socket" in catena("fault", "cut", 1, *master.control, status=1).stderr


def test_a_ring_on_two_veth_pairs(lab, tmp_path):
    inside = lab.veth()
    run(*inside, "ip", "link", "add", "veth2", "type", "veth", "peer", "veth3")
    for end in "veth2", "veth3":
        run(*inside, "ip", "link", "set", end, "up")
    until(lambda: run(*inside, "ip", "link").stdout.count("state UP") == 4, "the carrier")
    (tmp_path / "ring.yaml").write_text(RING)
    # With no watchdog, a stall of the host cannot take a slave out of OP.
    (tmp_path / "station.yaml").write_text("slaves: [{type: ao4, count: 4, watchdog: off}]")
    sim = lab.serve("sim", tmp_path / "ring.yaml", "-i", "veth1", "--ring", "veth3", inside=inside)
    master = lab.master("veth0", "--ring", "veth2", "-c", tmp_path / "station.yaml", inside=inside)
    values = iter(range(1, 100))

    def assert_runs(ring, near):
        wanted = {"ring": ring, "slave_count": near, "slave_count2": 4 - near}
        await_report(master, wanted, lambda report: all(report[k] == wanted[k] for k in wanted))
        value = next(values)
        for position in 1, 4:
            catena("set", position, "0x7000:01", value, *master.control)
            sim.await_outputs(position, f"{value:02x}" + 14 * "0")
        report = master.status()
        assert states(report) == {"OP"} and column(report["slaves"], "faults") == [0] * 4

    assert_runs("closed", 0)
    for near, cable in enumerate([1, 2, 3, 4, "ring"]):
        catena("fault", "cut", cable, *sim.control)
        assert_runs("open", near)
        catena("fault", "mend", cable, *sim.control)
        assert_runs("closed", 0)
    for near, port in (0, "veth0"), (4, "veth2"):
        run(*inside, "ip", "link", "set", port, "down")
        assert_runs("open", near)
        run(*inside, "ip", "link", "set", port, "up")
        assert_runs("closed", 0)
