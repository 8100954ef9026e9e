"""The protocol of the control socket, its limits, and the socket's file."""
import contextlib
import socket
import stat

import pytest

from harness import MACHINE, Client, catena, states, until

BUS = f"sim:{MACHINE}"
GET = b'{"op": "get", "slave": 2, "variable": "0x6000:01"}\n'


@pytest.fixture
def client(machine):
    with Client(machine.path) as connected:
        yield connected


@pytest.mark.parametrize("line", [
    b"", b"status", b"[]", b"7", b"{", b"{}", b"\xff\xfe\0", b"[" * 10000,
    b'{"op": "dance"}', b'{"op": null}', b'{"op": "status"} {}', b'{"op": "st\\u0000atus"}',
    b'{"op": "get"}', b'{"op": "get", "slave": [], "variable": "x"}',
    b'{"op": "get", "slave": 2, "variable": {}}',
    b'{"op": "variables", "slave": 2, "variable": 1.5}',
    b'{"op": "variables", "slave": false}', b'{"op": "variables", "variable": "Input"}',
    b'{"op": "set", "slave": 3, "variable": "0x7000:01"}',
    b'{"op": "set", "slave": 3, "variable": "0x7000:01", "value": null}',
    b'{"op": "state", "slave": 3, "state": []}',
    b'{"op": "sdo-write", "slave": 4, "object": "0x2001:01"}',
    b'{"op": "sdo-read", "slave": 4, "object": "0x2001:01", "complete": "no"}',
    b'{"op": "reg-read", "slave": 1, "address": 0, "length": 100000}',
    b'{"op": "reg-read", "slave": 1, "address": -1, "length": 1}',
], ids=lambda line: repr(line[:80]))
def test_bad_request_gets_an_error_and_the_connection_goes_on(client, line):
    client.send(line + b"\n" + GET)
    assert client.receive()["error"]["kind"] == "bad-argument"
    assert client.receive()["result"]["value"] == 1


def test_line_in_pieces_while_others_are_served(machine, client):
    for piece in GET[:1], GET[1:20], GET[20:-1]:
        client.send(piece)
        machine.status()
    client.send(b"\r\n")
    assert client.receive()["result"]["value"] == 1


def test_last_line_needs_no_end(client):
    client.send(GET.strip())
    client.socket.shutdown(socket.SHUT_WR)
    assert client.receive()["result"]["value"] == 1


@pytest.mark.parametrize("given, taken", [(5, 5), ("0x10", 16), (-3.0, -3), (True, 1)])
def test_value_is_a_number_or_text(client, given, taken):
    answer = client.call(op="set", slave="setpoints", variable="Channel 1", value=given)
    assert answer["result"]["value"] == taken


def test_line_past_the_limit_ends_the_connection(client):
    client.send(GET.strip().ljust(4 << 20) + b"\n")
    assert "result" in client.receive()
    with contextlib.suppress(ConnectionError):
        client.send(GET.strip().ljust((4 << 20) + 1) + b"\n")
    error = client.receive()["error"]
    assert error["kind"] == "past-limit" and "4096 KiB" in error["message"]


def test_null_is_nothing_attached(client):
    assert "result" in client.call(op="status", attached=None)


def test_too_many_clients(lab):
    sim = lab.udp_sim()
    with contextlib.ExitStack() as crowd:
        for _ in range(64):
            assert "result" in crowd.enter_context(Client(sim.path)).call(op="status")
        assert "64 clients" in catena("status", *sim.control, status=1).stderr

    def is_served():
        with Client(sim.path) as late, contextlib.suppress(ConnectionError):
            return "result" in late.call(op="status")
    until(is_served, "a free place")


def test_silent_deaf_and_hasty_clients_hold_up_nothing(lab):
    master = lab.master(BUS)
    with Client(master.path) as hasty:
        hasty.send(b'{"op": "sdo-list", "slave": 4}\n')
    with Client(master.path), Client(master.path) as deaf:
        deaf.send(b'{"op": "variables"}\n' * 500)
        assert states(master.status()) == {"OP"}
        assert states(master.report()) == {"OP"}


def test_only_the_owner_may_connect(machine):
    assert stat.S_IMODE(machine.path.stat().st_mode) == 0o600


def test_stale_socket_is_explained_and_replaced(lab):
    path = lab.folder / "stale.sock"
    assert "running" in catena("status", "--control", path, status=1).stderr
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(path))
    assert "running" in catena("status", "--control", path, status=1).stderr
    assert lab.master(BUS, path=path).status()["slaves"]


def test_live_socket_is_left_alone(machine):
    assert "another program" in catena("run", "-i", BUS, *machine.control, status=1).stderr
    assert machine.status()["slaves"]


def test_other_file_is_left_alone(lab):
    path = lab.folder / "notes"
    path.write_text("keep")
    assert "not a socket" in catena("run", "-i", BUS, "--control", path, status=1).stderr
    assert path.read_text() == "keep"


def test_path_too_long(lab):
    path = lab.folder / ("x" * 108)
    assert "107 bytes" in catena("run", "-i", BUS, "--control", path, status=1).stderr
