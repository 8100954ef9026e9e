"""Each way in which a bus cannot be reached has its own message, which says what to do."""
import contextlib
import json
import os
import threading

import pytest

from harness import MACHINE, catena, run, states, udp_socket, until


def failure(bus, command="scan", **options):
    """The finding's kind and the message, which must also be on standard error."""
    done = catena(command, "-i", bus, "--json", status=1, **options)
    report = json.loads(done.stdout)
    finding, = report["findings"]
    assert report["slaves"] == [] and finding["message"] in done.stderr
    return finding["kind"], finding["message"]


@pytest.fixture
def loop():
    """A bus that returns every frame untouched."""
    bound, bus = udp_socket()
    bound.settimeout(0.02)
    done = threading.Event()

    def echo():
        while not done.is_set():
            with contextlib.suppress(TimeoutError):
                bound.sendto(*bound.recvfrom(2048))
    thread = threading.Thread(target=echo)
    thread.start()
    yield bus
    done.set()
    thread.join()
    bound.close()


@pytest.mark.parametrize("end, advice", [("veth0", "ip link set veth0 up"), ("veth1", "cable")])
def test_no_link(lab, end, advice):
    inside = lab.veth()
    run(*inside, "ip", "link", "set", end, "down")
    until(lambda: "state UP" not in run(*inside, "ip", "link").stdout, "the carrier to go")
    kind, message = failure("veth0", inside=inside)
    assert kind == "no-link" and message.startswith("no link") and advice in message


def test_nothing_came_back_over_udp():
    bound, bus = udp_socket()
    with bound:
        kind, message = failure(bus, "run")
    assert kind == "no-slaves" and message.startswith("nothing came back")


def test_nothing_came_back_over_veth(lab):
    assert failure("veth0", inside=lab.veth())[1].startswith("nothing came back")


def test_no_slaves(loop):
    kind, message = failure(loop)
    assert kind == "no-slaves" and message.startswith("no slaves")


def test_no_permission():
    drop = ("setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw")
    kind, message = failure("lo", inside=drop if os.geteuid() == 0 else ())
    assert kind == "no-permission" and message.startswith("no permission") and "setcap" in message


def test_segment_file_taken_for_an_interface():
    assert "sim:machine.yaml" in failure(MACHINE.name, cwd=MACHINE.parent)[1]


@pytest.mark.parametrize("link", ["udp", "veth"])
def test_second_master_is_refused(lab, link):
    sim = lab.udp_sim() if link == "udp" else lab.veth_sim()
    bus, inside = (sim.bus, ()) if link == "udp" else ("veth0", sim.inside)
    master = lab.master(bus, inside=inside)
    for command in "scan", "run":
        kind, message = failure(bus, command, inside=inside)
        assert kind == "in-use" and "--control" in message
    assert states(master.report()) == {"OP"}


def test_second_segment_is_refused(lab):
    assert "in use" in catena("sim", MACHINE, "-i", lab.udp_sim().bus, status=1).stderr
