"""EEPROM images of real devices, and recordings of what the hardware answered."""
import sys

import pytest

from harness import ask, catena, column, run, shared, states, until

STATIONS = {
    "ek1100-el2828-el2889": (["EK1100", "EL2828", "EL2889"], 3, "0x7080:01", 1, "0001"),
    "io-station": (["EK1100", "EL1008", "EL2004", "EL3204", "EL2828", "EL4002"],
                   6, "0x7010:11", 0x1234, "00003412"),
}


@pytest.mark.parametrize("link", ["in-process", "veth"])
@pytest.mark.parametrize("station", STATIONS)
def test_station_runs_and_an_output_arrives(lab, station, link):
    types, position, variable, number, outputs = STATIONS[station]
    file = shared(f"segments/{station}.yaml")
    if link == "veth":
        sim = lab.veth_sim(file)
        master = lab.master("veth0", inside=sim.inside)
    else:
        sim = master = lab.master(f"sim:{file}")
    catena("set", position, variable, number, *master.control)
    sim.await_outputs(position, outputs)
    report = master.report()
    assert (column(report["slaves"], "type"), states(report)) == (types, {"OP"})


@pytest.mark.parametrize("station", STATIONS)
def test_no_bad_cycle_in_virtual_time(station):
    bus = f"sim:{shared(f'segments/{station}.yaml')}"
    assert ask("run", "-i", bus, "--virtual-time", "--cycles", 500)["bad_cycles"] == 0


def test_inputs_bit_by_bit(lab):
    master = lab.master(f"sim:{shared('segments/io-station.yaml')}")
    until(lambda: column(ask("watch", "buttons", "--count", 1, *master.control), "value")
          == [1, 0, 1, 0, 0, 1, 0, 1], "the inputs a5")


@pytest.mark.parametrize("capture, answers", [("op", 308), ("dc-sync0", 329)])
def test_replay_agrees_with_the_hardware(lab, capture, answers):
    sim = lab.veth_sim(shared("segments/ek1100-el2828-el2889.yaml"))
    file = shared(f"data/captures/ethercrab-{capture}-ek1100-el2828-el2889.pcapng")
    done = run(*sim.inside, sys.executable, shared("tools/replay"), file, "veth0")
    assert f"{answers} of {answers} distinct answers agree" in done.stdout
