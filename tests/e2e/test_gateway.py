"""The mailbox gateway, through a client that is written from the protocol alone."""
import contextlib
import socket
import struct

import pytest

from harness import CATENA, MACHINE, PATIENCE_S, catena, until, value

COE, FOE, SOE, VOE = 3, 4, 5, 15
MASTER, GAUGES, EVERYTHING = 0, 1002, 1003


class Gateway:
    def __init__(self, master, kind=socket.SOCK_DGRAM):
        self.socket = socket.socket(socket.AF_INET, kind)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(("127.0.0.1", master.status()["gateway"]["port"]))
        self.file = self.socket.makefile("rb")

    def send(self, address, protocol, body):
        self.socket.sendall(packet(address, protocol, body))

    def receive(self):
        header, length, address, _, kind = struct.unpack("<HHHBB", self.file.read(8))
        assert header == 0x5000 | 6 + length and kind >> 4 == 3
        return address, kind & 15, self.file.read(length)

    def ask(self, address, protocol, body):
        self.send(address, protocol, body)
        answer = self.receive()
        assert answer[:2] == (address, protocol)
        return answer[2]

    def upload(self, address, index, subindex, complete=False, between=lambda: None):
        answer = self.ask(
            address,
            COE,
            struct.pack(
                "<HBHBI",
                0x2000,
                0x40 | 16 *
                complete,
                index,
                subindex,
                0))
        assert answer[2] >> 5 == 2, answer.hex()
        if answer[2] & 2:
            return answer[6:10 - (answer[2] >> 2 & 3)]
        size, data, toggle = int.from_bytes(answer[6:10], "little"), answer[10:], 0
        while len(data) < size:
            between()
            data += self.ask(address, COE, struct.pack("<HB7x", 0x2000, 0x60 | toggle))[3:]
            toggle ^= 16
        return data[:size]

    def number(self, *where):
        return int.from_bytes(self.upload(*where), "little")


def packet(address, protocol, body):
    return struct.pack("<HHHBB", 0x5000 | 6 + len(body), len(body),
                       address, 0, 0x30 | protocol) + body


@pytest.fixture(scope="module")
def master(module_lab):
    path = module_lab.folder / "segment.yaml"
    path.write_text("slaves: [{model: coupler}, {name: gauges, model: ai4}, {model: mailbox}]")
    return module_lab.master(f"sim:{path}", "--gateway", ":0")


@pytest.fixture(params=[socket.SOCK_DGRAM, socket.SOCK_STREAM], ids=["udp", "tcp"])
def gateway(request, master):
    client = Gateway(master, request.param)
    with client.socket, client.file:
        yield client


def test_each_protocol_is_routed(gateway):
    assert gateway.number(GAUGES, 0x1018, 2) == 0x3004
    assert gateway.ask(EVERYTHING, VOE, b"vendor") == b"vendor"
    assert gateway.ask(EVERYTHING, SOE, bytes([1, 0x40, 15, 0])) == bytes([2, 0x40, 15, 0, 0, 0])
    assert gateway.ask(GAUGES, FOE, struct.pack("<HI", 2, 0) + b"a") == struct.pack("<HI", 4, 0)
    assert gateway.ask(GAUGES, FOE, struct.pack("<HI", 3, 1) + b"abc") == struct.pack("<HI", 4, 1)
    data = gateway.ask(GAUGES, FOE, struct.pack("<HI", 1, 0) + b"a")
    assert data == struct.pack("<HI", 3, 1) + b"abc"
    gateway.send(GAUGES, FOE, struct.pack("<HI", 4, 1))
    assert gateway.number(GAUGES, 0x1018, 2) == 0x3004


def test_the_masters_requests_do_not_break_into_a_transfer(gateway, master, lab):
    label = "0123456789" * 50
    catena("sdo", "write", 2, "0x2000", label, *master.control)
    script = f"for i in $(seq 5); do {CATENA} sdo read 2 0x2000 --control {master.path}; done"
    reader = lab.start("sh", "-c", script)
    while reader.child.poll() is None:
        assert gateway.upload(GAUGES, 0x2000, 0) == label.encode()
    assert reader.wait().split() == [label] * 5


def test_a_list_comes_in_all_its_fragments(gateway, master):
    for address, wanted in (GAUGES, 0x2001), (MASTER, 0xA002):
        gateway.send(address, COE, struct.pack("<HHHH", 0x8000, 1, 0, 1))
        data, more = b"", True
        while more:
            body = gateway.receive()[2]
            data, more = data + body[6:], body[2] & 0x80
        assert wanted in struct.unpack(f"<{len(data) // 2}H", data)


def test_the_masters_objects(gateway, master):
    assert gateway.upload(MASTER, 0xF020, 0, True) == struct.pack("<4H", 3, 1001, 1002, 1003)
    assert gateway.upload(MASTER, 0x8001, 3).rstrip(b"\0") == b"gauges"
    assert gateway.number(MASTER, 0x9001, 6) == 0x3004
    assert [gateway.number(MASTER, 0xA001, sub) for sub in (1, 4, 6, 7)] == [8, 0x33, 1001, 1003]
    catena("fault", "cut", 3, *master.control)
    until(lambda: gateway.number(MASTER, 0xA002, 15) == 1, "the counter")
    assert gateway.number(MASTER, 0xF040, 3) == 0
    catena("fault", "mend", 3, *master.control)
    until(lambda: value("state", 3, *master.control) == "OP", "the slave")
    gateway.ask(MASTER, COE, struct.pack("<HBHBI", 0x2000, 0x2F, 0xF200, 16, 1))
    assert gateway.number(MASTER, 0xA002, 15) == 0


def test_what_cannot_be_routed_is_counted_and_gets_no_answer(master):
    gateway = Gateway(master)
    before = master.status()["gateway"]["dropped"]
    upload = struct.pack("<HBHBI", 0x2000, 0x40, 0x1000, 0, 0)
    wrong = [b"", b"\x00", packet(GAUGES, COE, upload)[:-1], b"\x10\x10" + bytes(16),
             packet(4000, COE, upload), packet(1001, COE, upload), packet(EVERYTHING, 2, bytes(4)),
             packet(GAUGES, COE, bytes(500))]
    for message in wrong:
        gateway.socket.send(message)
    until(lambda: master.status()["gateway"]["dropped"] == before + len(wrong), "the count")
    assert gateway.number(GAUGES, 0x1018, 2) == 0x3004


def test_a_stream_may_be_split_anywhere(master):
    gateway = Gateway(master, socket.SOCK_STREAM)
    gateway.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in packet(EVERYTHING, VOE, b"one") + packet(EVERYTHING, VOE, b"two"):
        gateway.socket.send(bytes([byte]))
    assert [gateway.receive()[2] for _ in range(2)] == [b"one", b"two"]


def test_a_client_that_has_ended_its_requests_gets_its_answers(master):
    gateway = Gateway(master, socket.SOCK_STREAM)
    gateway.send(EVERYTHING, VOE, b"last")
    gateway.socket.shutdown(socket.SHUT_WR)
    assert gateway.receive()[2] == b"last" and gateway.file.read() == b""


def test_connections_are_limited(lab):
    master = lab.master(f"sim:{MACHINE}", "--gateway", ":0")
    with contextlib.ExitStack() as crowd:
        for number in range(34):
            client = Gateway(master, socket.SOCK_STREAM)
            crowd.enter_context(client.socket)
            crowd.enter_context(client.file)
            if number < 32:
                assert client.number(MASTER, 0xF020, 0) == 5
            else:
                assert client.file.read() == b""
        warnings = [event for event in master.status()["events"] if "32 conn" in event["message"]]
        assert len(warnings) == 1


def test_requests_under_way_are_limited(lab):
    master = lab.master(f"sim:{MACHINE}", "--gateway", ":0")
    catena("fault", "hang", 5, *master.control)
    gateway = Gateway(master, socket.SOCK_STREAM)
    with gateway.socket, gateway.file:
        upload = packet(1005, COE, struct.pack("<HBHBI", 0x2000, 0x40, 0x1000, 0, 0))
        gateway.socket.sendall(upload * 64)
        assert gateway.number(MASTER, 0xF020, 0) == 5
        assert "64 requests" not in str(master.status()["events"])
        gateway.socket.sendall(upload * 64)
        master.await_output(lambda: "64 requests" in master.stderr, "the warning")
        assert master.status()["gateway"]["dropped"] > 0
    catena("fault", "mend", 5, *master.control)  # or the stop would wait for it


def test_it_is_off_by_default(machine):
    assert "gateway" not in machine.status()
