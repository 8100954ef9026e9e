"""`catena foe` and `catena firmware`, and SOEM's update of a virtual slave."""
import random

import pytest

from harness import Client, ask, catena, column, peer, run, states


@pytest.fixture
def image(tmp_path):
    path = tmp_path / "app.efw"
    path.write_bytes(random.Random(1).randbytes(116 * 200))
    return path


@pytest.mark.parametrize("size", [0, 116 * 3, 50000])
def test_a_file_goes_there_and_back(machine, tmp_path, size):
    sent, back = tmp_path / "sent", tmp_path / "back"
    sent.write_bytes(random.Random(size).randbytes(size))
    assert ask("foe", "write", "gauges", "data", sent, *machine.control)["size"] == size
    assert catena("foe", "read", 5, "data", back, *machine.control).stdout == f"{size} bytes read\n"
    assert back.read_bytes() == sent.read_bytes()


def test_a_failed_read_leaves_the_local_file(machine, image):
    before = image.read_bytes()
    error = ask("foe", "read", 5, "nothing", image, *machine.control, status=1)["error"]
    assert (error["kind"], error["code"]) == ("refused", 0x8001)
    assert "not in flash" in error["message"] and image.read_bytes() == before


@pytest.mark.parametrize("slaves", ["4-5", "ao4,gauges", "4,5,4"])
def test_firmware_for_several(way, image, slaves):
    if way.kind == "udp" and "gauges" in slaves:
        slaves = "ao4,ai4"
    assert column(ask("firmware", slaves, image, *way.words)["slaves"], "position") == [4, 5]


def test_firmware_is_stored_and_the_slave_returns(machine, image, tmp_path):
    done = catena("firmware", "3-4", image, *machine.control, status=1)
    assert "slave 3 (do8): it has no mailbox" in done.stderr and "slave 4" in done.stdout
    assert states(machine.status()) == {"OP"}
    catena("foe", "read", 4, "app.efw", tmp_path / "back", "--boot", *machine.control)
    assert (tmp_path / "back").read_bytes() == image.read_bytes()


@pytest.mark.parametrize("slaves, part", [("9", "no slave 9"), ("4,", "no slave is named ''"),
                                          ("5-4", "'5-4'"), ("0-2", "'0-2'"),
                                          ("00000045-5", "'00000045-5'")])
def test_wrong_slaves_are_named(machine, image, slaves, part):
    assert part in catena("firmware", slaves, image, *machine.control, status=1).stderr


def test_progress_comes_before_the_result(machine):
    with Client(machine.path) as client:
        client.send(b'{"op": "foe-write", "slave": 5, "name": "a", "progress": true, '
                    b'"attached": 200000}\n' + bytes(200000))
        lines = [client.receive()]
        while "progress" in lines[-1]:
            lines.append(client.receive())
        done = [line["progress"]["slaves"][0]["done"] for line in lines[:-1]]
        assert done and done == sorted(done) and lines[-1]["result"]["size"] == 200000
        client.call(op="foe-write", slave=5, name="b", data="00ff")
        assert client.call(op="foe-read", slave=5, name="b")["result"]["data"] == "00ff"


def test_soem_updates_the_firmware(lab, image, tmp_path):
    program = peer("CATENA_SOEM") / "samples" / "firm_update" / "firm_update"
    sim = lab.veth_sim()
    text = run(*sim.inside, program, "veth0", 5, image.name, cwd=image.parent).stdout
    assert "state to BOOT" in text and "result 1." in text
    catena("foe", "read", 5, image.name, tmp_path / "back", "-i", "veth0", inside=sim.inside)
    assert (tmp_path / "back").read_bytes() == image.read_bytes()
