"""`catena axis`, `catena esi export`, the circle example, and SOEM against the drive."""
import json
import re
import shutil
import signal
import socket
import subprocess
import time

import pytest

from harness import (BUILD, CALM_CYCLE, CATENA, ENVIRONMENT, PATIENCE_S, ROOT, ask, catena,
                     command_line, peer, run, states, until)

PLOTTER = ROOT / "examples" / "plotter.yaml"
MODELS = ["coupler", "junction", "di8", "do8", "ai4", "ao4", "drive"]


@pytest.fixture
def free_drive(segment):
    """The file of a drive that needs no clock."""
    return segment("slaves: [{model: drive, sync: 1}]").removeprefix("sim:")


@pytest.mark.parametrize("model", MODELS)
def test_an_exported_esi_describes_its_model(model, segment, tmp_path):
    esi, built, own = tmp_path / "model.xml", tmp_path / "built.bin", tmp_path / "own.bin"
    bus = segment("slaves: [{model: %s}]" % model)
    catena("esi", "export", model, "-o", esi)
    assert catena("esi", "export", model).stdout == esi.read_text()
    catena("sii", "build", esi, model, "-o", built)
    catena("sii", "read", 1, "-o", own, "-i", bus)
    assert built.read_bytes()[:128] == own.read_bytes()[:128]
    found, wanted = ask("sii", "show", built), ask("sii", "show", own)
    assert {key for key in wanted if found[key] != wanted[key]} <= {"group", "used"}
    cycles = ("--virtual-time", "--cycles", 20)
    assert states(ask("run", "-i", bus, "--esi", tmp_path, *cycles)) == {"OP"}
    if not shutil.which("xmllint"):
        pytest.skip("needs xmllint")
    assert not run("xmllint", "--noout", esi).stderr


@pytest.mark.parametrize("model", ["ao4", "drive"])
def test_an_exported_dictionary_is_the_models(model, segment, tmp_path):
    catena("esi", "export", model, "-o", tmp_path / "model.xml")
    bus = segment("slaves: [{model: %s}, {esi: model.xml, type: %s}]" % (model, model))
    own, described = ([{key: value for key, value in entry.items() if key != "name"}
                       for entry in ask("sdo", "list", slave, "-i", bus)["entries"]
                       if not "0x1C00" <= entry["object"] < "0x1C30"]  # made from the PDOs
                      for slave in (1, 2))
    assert len(own) > 50 and described == own


def test_export_refuses(tmp_path):
    assert "drive" in catena("esi", "export", "toaster", status=2).stderr
    (tmp_path / "kept").write_text("mine")
    catena("esi", "export", "di8", "-o", tmp_path / "kept", status=1)
    assert (tmp_path / "kept").read_text() == "mine"


def test_axis_on_its_own_bus():
    words = ("-i", f"sim:{PLOTTER}", *CALM_CYCLE)
    result = ask("axis", "y", "jog", -3000, *words)
    assert result["state"] == "disabled" and abs(result["position"] + 3000) <= 10


@pytest.mark.parametrize("words", [["spin"], ["jog"], ["move", "far"], ["stop", 1]])
def test_axis_usage(words):
    assert catena("axis", "x", *words, "-i", f"sim:{PLOTTER}", status=2).stderr


def test_axis_of_something_else(machine):
    assert "no CiA 402 axis" in catena("axis", 2, *machine.control, status=1).stderr


def test_axis_through_a_running_instance(lab, free_drive):
    control = lab.master(f"sim:{free_drive}").control
    assert abs(ask("axis", 1, "move", 2000, *control)["position"] - 2000) <= 10
    assert abs(ask("axis", 1, "home", 37, *control)["position"]) <= 10
    assert catena("axis", 1, "reset", *control).stdout.startswith("disabled, position")


@pytest.mark.parametrize("by_signal", [True, False])
def test_a_jog_is_cut_short(lab, free_drive, by_signal):
    control = lab.master(f"sim:{free_drive}").control
    jog = lab.start(CATENA, "axis", 1, "jog", 100000000, *control)
    until(lambda: ask("axis", 1, *control).get("position", 0) > 100, "motion")
    assert "enabled already" in catena("axis", 1, "jog", 5, *control, status=1).stderr
    if by_signal:
        jog.child.send_signal(signal.SIGINT)
    else:
        catena("axis", 1, "stop", *control)
    jog.wait(1)
    assert ("interrupted" if by_signal else "something else has stopped") in jog.stderr
    until(lambda: ask("axis", 1, *control).get("velocity") == 0, "rest")
    assert ask("axis", 1, *control)["state"] in ("disabled", "offline")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_does_not_lose_an_answer(lab, how):
    """Else that answer would pass for the one to the stop. The test plays the instance."""
    listener = lab.enter_context(socket.socket(socket.AF_UNIX))
    listener.bind(str(lab.folder / "slow.sock"))
    listener.listen()
    listener.settimeout(PATIENCE_S)
    jog = lab.start("env", "--default-signal=HUP", CATENA, "axis", 1, "jog", 5,
                    "--control", lab.folder / "slow.sock")
    connection = lab.enter_context(listener.accept()[0])
    connection.settimeout(PATIENCE_S)
    lines = lab.enter_context(connection.makefile("rb"))
    for action, state, busy in [("status", "disabled", False), ("enable", "enabled", False),
                                ("jog", "enabled", True), ("stop", "disabled", False)]:
        assert json.loads(lines.readline())["action"] == action
        if action == "jog":
            time.sleep(0.05)  # until it waits for the answer
            jog.child.send_signal(how)
            time.sleep(0.05)
        connection.sendall(json.dumps({"result": {"state": state, "busy": busy}}).encode() + b"\n")
    jog.wait(1)
    assert "the axis has been stopped" in jog.stderr


def test_a_jog_on_its_own_bus_is_interrupted(lab, free_drive):
    sim = lab.udp_sim(free_drive)
    jog = lab.start(CATENA, "axis", 1, "jog", 100000000, "-i", sim.bus, *CALM_CYCLE)
    until(lambda: sim.truth(1)["outputs"].startswith("0f00"), "the command to enable")
    jog.stop(signal.SIGINT, status=1)
    assert "interrupted" in jog.stderr and sim.truth(1)["state"] == "INIT"


def test_the_circle_over_veth(lab):
    """A host that stalls makes the drives stop, as they should. Then the example starts again."""
    sim = lab.veth_sim(PLOTTER)

    def draw():
        done = subprocess.run(command_line([*sim.inside, BUILD / "example-circle", "veth0", 0.25]),
                              capture_output=True, text=True, env=ENVIRONMENT, timeout=PATIENCE_S)
        assert done.returncode == 0 or (done.returncode == 1 and done.stderr), done.stderr
        return done.stdout
    assert until(draw, "an arc").startswith("500 cycles, radius 20000")


@pytest.mark.parametrize("sync", [1, 2])
def test_soem_brings_the_drive_to_op(lab, segment, sync):
    program = peer("CATENA_SOEM") / "samples" / "ec_sample" / "ec_sample"
    sim = lab.veth_sim(segment("slaves: [{model: drive, sync: %d}]" % sync).removeprefix("sim:"))
    master = lab.start(*sim.inside, "stdbuf", "-o0", program, "veth0", 2000)
    master.await_output(lambda: re.search(r"Wck +3,.* I: 50 02", master.stdout), "the statusword")
    until(lambda: states(sim.status()["virtual"]) == {"OP"}, "OP")


@pytest.mark.parametrize("option, part", [("-sdo", "RPDO watchdog time"),
                                          ("-map", "0x607A:0x00 0x20 INTEGER32")])
def test_soem_lists_the_drive(lab, free_drive, option, part):
    program = peer("CATENA_SOEM") / "samples" / "slaveinfo" / "slaveinfo"
    text = run(*lab.veth_sim(free_drive).inside, program, "veth0", option, errors="replace").stdout
    assert part in text and "Not all slaves" not in text
