"""Other projects' stock programs on the far end of a veth pair.

CATENA_SOEM            SOEM's build folder
CATENA_KICKCAT_SIM     KickCAT's network_simulator
CATENA_KICKCAT_SLAVES  its slave_configs folder
"""
import re

from harness import CALM_CYCLE, MACHINE_TYPES, ask, peer, run, states, until


def soem(name):
    return peer("CATENA_SOEM") / "samples" / name / name


def slaveinfo(lab, option):
    program = soem("slaveinfo")
    text = run(*lab.veth_sim().inside, program, "veth0", option, errors="replace").stdout
    assert "5 slaves found and configured" in text and "Not all slaves" not in text
    assert len(re.findall(r"^ Name:", text, re.M)) == len(MACHINE_TYPES)
    assert re.findall(r"Output size: (\d+)bits", text) == ["0", "0", "8", "64", "0"]
    assert re.findall(r"Input size: (\d+)bits", text) == ["0", "8", "0", "0", "64"]
    return text


def test_soem_lists_the_objects(lab):
    text = slaveinfo(lab, "-sdo")
    assert text.count("CoE Object Description found") == 2
    assert "User data" in text and "0x00004004" in text and "Time:" not in text


def test_soem_lists_the_mapping(lab):
    text = slaveinfo(lab, "-map")
    assert "PDO mapping according to CoE" in text and "PDO mapping according to SII" in text
    assert re.search(r"0x7030:0x01 0x10 INTEGER16", text)
    assert re.search(r"0x6070:0x01 0x01 BOOLEAN", text)


def test_soem_cycles(lab):
    program = soem("simple_ng")
    sim = lab.veth_sim()
    master = lab.start(*sim.inside, "stdbuf", "-o0", program, "veth0")
    good_cycle = re.compile(r"WKC \d+  O:( 00){9}  I: 01")  # with a wrong counter it prints no data
    master.await_output(lambda: len(good_cycle.findall(master.stdout)) >= 50, "50 good cycles")
    until(lambda: states(sim.status()["virtual"]) == {"OP"}, "OP")


def test_run_on_kickcat(lab):
    program, slaves = peer("CATENA_KICKCAT_SIM"), peer("CATENA_KICKCAT_SLAVES")
    files = [slaves / f"{name}.json" for name in ("freedom-k64f", "xmc4800", "ecat402-drive")]
    inside = lab.veth()
    sim = lab.start(*inside, "stdbuf", "-o0", program, "-i", "veth1", "-s", *files)
    sim.await_output(lambda: "Start EtherCAT" in sim.stdout, "the simulator")
    lab.callback(sim.kill)
    report = ask("run", "-i", "veth0", *CALM_CYCLE, "--cycles", 5, inside=inside)
    assert (len(report["slaves"]), states(report)) == (3, {"OP"})
    assert report["bad_cycles"] < report["cycles"]
