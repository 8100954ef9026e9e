"""EoE between the kernel's IP stacks of two network namespaces."""
import hashlib
import random
import shutil
import sys

import pytest

from harness import ask, catena, run, shared, until

RECEIVE = """
import hashlib, socket
server = socket.create_server(("192.168.7.2", 5000))
print("ready", flush=True)
print(hashlib.sha256(server.accept()[0].makefile("rb").read()).hexdigest())
"""
SEND = """
import random, socket
socket.create_connection(("192.168.7.2", 5000)).sendall(random.Random(1).randbytes(2000000))
"""


def ping(inside, address, *words):
    assert " 0% packet loss" in run(
        *inside,
        "ping",
        "-c2",
        "-i0.05",
        "-W20",
        *words,
        address).stdout


def test_ping_and_tcp_cross_the_segment(lab, segment):
    near, far = lab.veth(), lab.veth()
    path = segment("slaves: [{model: di8}, {model: switch-port, tap: far0}]").removeprefix("sim:")
    lab.serve("sim", path, "-i", "veth1", inside=near)
    master = lab.master("veth0", "--tap", "near0", inside=near)
    run(*near, "ip", "link", "set", "far0", "netns", far[-1])
    for inside, name, address in (near, "near0", "192.168.7.1/24"), (far, "far0", "192.168.7.2/24"):
        run(*inside, "ip", "address", "add", address, "dev", name)
        run(*inside, "ip", "link", "set", name, "up")
    ping(near, "192.168.7.2", "-s", 1472)
    ping(far, "192.168.7.1", "-s", 4000)
    receiver = lab.start(*far, sys.executable, "-c", RECEIVE)
    receiver.await_output(lambda: "ready" in receiver.stdout, "the server")
    run(*near, sys.executable, "-c", SEND)
    assert hashlib.sha256(random.Random(1).randbytes(2000000)).hexdigest() in receiver.wait()
    report = master.report()
    assert report["bad_cycles"] == 0 and report["eoe"]["frames_to_slaves"] > 1300


@pytest.fixture
def hosts(lab, segment, tmp_path):
    station = tmp_path / "station.yaml"
    station.write_text(
        "tap: near0\nslaves: [{type: mailbox, count: 2, eoe: {ip: 192.168.7.11/24}}]")
    inside = lab.veth()
    master = lab.master(
        segment("slaves: [{model: mailbox, count: 2}]"),
        "-c",
        station,
        inside=inside)
    run(*inside, "ip", "address", "add", "192.168.7.1/24", "dev", "near0")
    return inside, master


def test_virtual_devices_answer_at_their_addresses(hosts):
    inside, master = hosts
    ping(inside, "192.168.7.12")
    catena("eoe", 1, "192.168.7.99/24", "name=first", *master.control)
    ping(inside, "192.168.7.99", "-s", 1400)
    assert ask("eoe", 1, *master.control)["name"] == "first"


def test_a_dhcp_server_gives_the_address(hosts, lab):
    if not shutil.which("dnsmasq"):
        pytest.skip("needs dnsmasq")
    inside, master = hosts
    lab.start(*inside, "dnsmasq", "-kC/dev/null", "-p0", "-inear0", "-z", "-5", "-9", "--pid-file=",
              "-F192.168.7.50,192.168.7.50")
    catena("eoe", 2, "dhcp", *master.control)
    until(lambda: ask("eoe", 2, *master.control)["ip"] == "192.168.7.50", "the lease")
    ping(inside, "192.168.7.50")


def test_a_tap_must_be_one(lab, segment):
    done = catena("run", "-i", segment("slaves: [{model: mailbox}]"), "--tap", "veth0",
                  inside=lab.veth(), status=1)
    assert "another kind of interface" in done.stderr


def test_twincats_messages_decode():
    report = ask("analyze", shared("data/captures/twincat-akd-dc-eoe-preop.pcapng"))
    assert [entry["text"] for entry in report["mailbox"] if entry["kind"] == "EoE"][:3] == [
        "set IP parameters mac=02:01:05:30:03:e9 ip=192.168.0.0 mask=255.255.255.0 "
        "gateway=192.168.0.139 dns=0.0.0.0 name=Drive_1__AKD_",
        "done", "frame from 02:01:05:30:03:e9 to ff:ff:ff:ff:ff:ff, type 0x0806"]
