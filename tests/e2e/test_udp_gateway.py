"""The bridge's UDP gateway, against a remote station that knows only the protocol."""
import contextlib
import os
import socket
import struct
from pathlib import Path

import pytest

import gateway_rig as g
from harness import catena, udp_socket, until
from remote_station import (HEADER, LOST, MAGIC, PING, PONG, PROCESS_DATA, RESET, SEND_LOST,
                            STATE_CHANGE, STATE_INFO, RemoteStation, command, ping, process_data,
                            state_change)

INPUT = "0x6000:01"


def on_loopback(lab, *words):
    bound = lab.enter_context(udp_socket()[0])
    port = g.free_port()
    settings = {g.DESTINATION_IP: g.LOOPBACK, g.DESTINATION_PORT: bound.getsockname()[1],
                g.OWN_PORT: port, g.CLIENT_TIMEOUT: 0}
    made = g.Gateway(lab, g.station(lab.folder, settings), *words)
    made.remote = RemoteStation(bound, ("127.0.0.1", port))
    return made


@pytest.fixture(scope="module")
def gateway(module_lab):
    return on_loopback(module_lab, "--udp", "lo")


@pytest.fixture
def remote(gateway):
    """The counters have been reset, and one packet has come since."""
    gateway.remote.answers(command(RESET))
    return gateway.remote


def echoes(answers):
    return [struct.unpack("<QQ", data)[1] for kind, data in answers if kind == PONG]


def deliver(gateway, number):
    gateway.remote.send(process_data(struct.pack("<I", number)))
    until(lambda: gateway.get(INPUT) == number, "the input")


def test_header(remote):
    _, first = remote.settle()
    second = next(remote.packets())
    assert (first.magic, first.reserved, first.source) == (MAGIC, 0, remote.gateway)
    assert first.last_index == second.last_index == (remote.index - 1) % 0x10000
    assert second.index == first.index + 1


def test_outputs_are_sent_with_rising_stamps(gateway, remote):
    gateway.set("0x7000:01", 111)
    gateway.set("0x7000:02", 222222)
    stamps = [struct.unpack_from("<Q", remote.expect(
        PROCESS_DATA, lambda data: data[8:] == struct.pack("<BI", 111, 222222))[1]) for _ in "12"]
    assert stamps[0] < stamps[1]


def test_short_data_is_skipped_and_long_data_is_cut(gateway, remote):
    deliver(gateway, 333)
    remote.answers(process_data(b"\1\2\3"), command(PROCESS_DATA, bytes(7)))
    assert (gateway[g.PROCESSED], gateway.get(INPUT)) == (1, 333)
    remote.send(process_data(struct.pack("<I", 444) + b"\xFF" * 1300))
    until(lambda: gateway.get(INPUT) == 444, "the input")
    assert gateway[g.PROCESSED] == 2


def test_commands_of_one_packet_run_in_order(gateway, remote):
    answers = remote.answers(ping(1), process_data(b"\5\0\0\0"), command(SEND_LOST),
                             process_data(b"\6\0\0\0"), ping(2))
    assert [kind for kind, _ in answers] == [PONG, LOST, PONG]
    assert echoes(answers) == [1, 2]
    until(lambda: gateway.get(INPUT) == 6, "the later input")


def test_a_packet_full_of_pings_is_answered_in_full(remote):
    assert echoes(remote.answers(*map(ping, range(115)))) == list(range(115))


@pytest.mark.parametrize("skipped", [
    command(0x1234), command(0, b"odd"), command(0xFFFF, ping(9)), command(PING, bytes(7)),
    command(STATE_CHANGE, b"\2\1"), command(PONG, bytes(16)), command(LOST, bytes(12)),
    command(STATE_INFO, b"\2\1\0")], ids=bytes.hex)
def test_unknown_short_and_backward_commands_are_skipped(gateway, remote, skipped):
    answers = remote.answers(skipped, ping(7))
    assert (len(answers), echoes(answers)) == (1, [7])
    assert gateway.call("state")["state"] == "OP"


def test_surplus_bytes_of_a_command_are_ignored(remote):
    answers = remote.answers(command(PING, struct.pack("<Q", 5) + ping(6)),
                             command(SEND_LOST, b"x"))
    assert ([kind for kind, _ in answers], echoes(answers)) == ([PONG, LOST], [5])


@pytest.mark.parametrize("tail", [b"P", b"PI\x08", command(PING, bytes(8), length=9),
                                  command(PING, bytes(8), length=0xFFFF)], ids=bytes.hex)
def test_a_command_that_the_packet_cuts_off_is_skipped(remote, tail):
    assert echoes(remote.answers(ping(1), tail)) == [1]


def test_wrong_magic_and_reserved_field_are_dropped(gateway, remote):
    frames = gateway[g.RX_FRAMES]
    for fault in {"magic": MAGIC ^ 1 << 31}, {"reserved": 1}, {"reserved": 0x100}:
        remote.send(ping(1), id=99, **fault)
    answers, packet = remote.settle()
    assert not answers and packet.last_id != 99
    assert (gateway[g.RX_DROPPED], gateway[g.RX_FRAMES], gateway[g.RX_LOST]) == (3, frames + 1, 0)


def test_less_than_a_header_is_not_a_frame(gateway, remote):
    frames = gateway[g.RX_FRAMES]
    for size in range(HEADER.size):
        remote.socket.sendto(HEADER.pack(MAGIC, remote.index, 0, 0, 0, 0)[:size], remote.gateway)
    remote.settle()
    assert gateway[g.RX_FRAMES] == frames + 1


def test_the_magic_can_be_set(gateway, remote):
    gateway[g.PACKET_MAGIC] = remote.magic = 0x11223344
    remote.send(ping(1), magic=MAGIC)
    answers, packet = remote.settle()
    gateway[g.PACKET_MAGIC] = remote.magic = MAGIC
    assert (answers, packet.magic) == ([], 0x11223344)


@pytest.mark.parametrize("indices, losses", [
    ([0xFFFE, 0xFFFF, 0, 1], (0, 0, 0)),
    ([10, 12, 13, 17], (4, 2, 0)),
    ([0xFFFD, 2], (4, 1, 0)),
    ([0xFFFF, 1], (1, 1, 0)),
    ([7, 7], (0, 0, 1)),
    ([0xFFFF, 0, 1, 0xFFFF], (0, 0, 1)),
    ([0xFFFE, 0, 0xFFFF, 1], (1, 1, 1)),
], ids=str)
def test_lost_and_late_packets_are_counted(gateway, remote, indices, losses):
    remote.send(command(RESET))
    remote.index = indices[0]
    for index in indices:
        remote.send(command(0), index=index)
    assert remote.losses() == losses
    assert (gateway[g.RX_LOST], gateway[g.RX_GAPS], gateway[g.RX_LATE]) == losses
    assert gateway[g.RX_INDEX] == remote.index - 1


def test_a_late_packet_is_not_run(gateway, remote):
    assert not remote.answers(ping(1), process_data(bytes(4)), index=(remote.index - 2) % 0x10000)
    assert gateway[g.PROCESSED] == 0


def test_an_id_is_acknowledged_until_the_next(gateway, remote):
    assert [remote.settle(id=id)[1].last_id for id in (200, 0, 1)] == [200, 200, 1]
    assert gateway[g.RX_ID] == 1
    remote.send(process_data(bytes(4)), id=77)
    assert any(packet.last_id == 77 for packet in remote.packets())


def test_reset(gateway, remote):
    gateway[g.DATA_INTERVAL] = 0
    deliver(gateway, 555)
    remote.send(ping(0), reserved=1)
    remote.send(ping(0), index=(remote.index - 1) % 0x10000)
    _, packet = remote.settle(index=(remote.index + 3) % 0x10000)
    counters = (g.RX_FRAMES, g.RX_INDEX, g.RX_LOST, g.RX_GAPS, g.RX_LATE, g.RX_DROPPED,
                g.TX_FRAMES, g.TX_INDEX, g.PROCESSED)
    assert all(gateway[sub] for sub in counters)
    assert gateway[g.TX_FRAMES] == gateway[g.TX_INDEX] == packet.index + 1
    remote.send(command(RESET))
    until(lambda: not any(gateway[sub] for sub in counters), "the reset")
    assert remote.settle()[1].index == 0
    gateway[g.DATA_INTERVAL] = 10000
    assert (gateway[g.RX_FRAMES], gateway[g.RX_LOST], gateway[g.TX_FAILED]) == (1, 0, 0)


def test_states_are_reported_and_data_needs_safeop(gateway, remote):
    for name, code, processed in ("safeop", 4, 1), ("preop", 2, 1):
        gateway.call("state", state=name)
        remote.expect(STATE_INFO, lambda data: data == struct.pack("<BH", code, 0))
        remote.answers(process_data(bytes(4)))
        assert gateway[g.PROCESSED] == processed
    gateway.call("state", state="op")
    remote.expect(PROCESS_DATA)


def test_state_change_only_leads_down(lab):
    gateway = on_loopback(lab, "--udp", "lo")
    remote = gateway.remote
    gateway.call("state", state="safeop")
    remote.answers(*(state_change(state, 0x8001) for state in (8, 3, 0, 5, 0xFF)))
    assert remote.expect(STATE_INFO)[1] == b"\4\0\0"
    remote.send(state_change(2, 0x8002))
    assert remote.expect(STATE_INFO, lambda data: data[0] != 4)[1] == b"\x12\x02\x80"


def test_own_address_and_subnet(gateway, remote):
    def heard():
        """The last parts of the addresses at which a ping is answered."""
        for host in 1, 2, 255:
            remote.send(ping(host), to=(f"127.0.0.{host}", remote.gateway[1]))
        return echoes(remote.settle()[0])

    assert heard() == [1, 2, 255]
    gateway[g.OWN_IP] = g.LOOPBACK
    assert heard() == [1]
    gateway[g.SUBNET_MASK] = 0xFFFFFF00
    assert heard() == [1, 255]
    gateway[g.OWN_IP] = g.LOOPBACK + 1
    assert remote.settle(to=("127.0.0.2", remote.gateway[1]))[1].source[0] == "127.0.0.2"
    gateway[g.OWN_IP] = gateway[g.SUBNET_MASK] = 0


def test_packets_are_broadcasts_unless_an_address_is_set(gateway, remote):
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    with bound:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        bound.bind(("255.255.255.255", 0))
        gateway[g.DESTINATION_PORT] = bound.getsockname()[1]
        gateway[g.DESTINATION_IP] = 0xFFFFFFFF
        packet, _ = RemoteStation(bound, None).expect(PROCESS_DATA)
    gateway[g.DESTINATION_IP] = g.LOOPBACK
    gateway[g.DESTINATION_PORT] = remote.socket.getsockname()[1]
    assert packet.magic == MAGIC


def test_the_light_shows_the_peer_and_its_data(lab):
    gateway = on_loopback(lab, "--udp", "lo")

    def light():
        return catena("status", *gateway.bridge.control).stdout.split("UDP gateway")[1].strip()

    assert light().startswith("waiting; RUN off, ERR on")
    gateway.remote.settle()
    assert light().startswith("connected; RUN on, ERR off")
    until(lambda: gateway.remote.send(process_data(bytes(4))) or "RUN blinking" in light(), "data")
    gateway[g.CLIENT_TIMEOUT] = 1
    until(lambda: light().startswith("waiting; RUN off, ERR on"), "the timeout")


def udp_ports(process):
    folder = Path(f"/proc/{process.child.pid}")
    files = set()
    for fd in (folder / "fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            files.add(os.readlink(fd))
    rows = [line.split() for line in (folder / "net/udp").read_text().splitlines()[1:]]
    return {int(row[1].split(":")[1], 16) for row in rows if f"socket:[{row[9]}]" in files}


def test_the_socket_is_open_only_while_the_gateway_is_on(gateway, remote):
    assert remote.gateway[1] in udp_ports(gateway.bridge)
    gateway[g.ENABLED] = 0
    until(lambda: remote.gateway[1] not in udp_ports(gateway.bridge), "the socket to close")
    gateway[g.ENABLED] = 1
    until(lambda: remote.gateway[1] in udp_ports(gateway.bridge), "the socket to open")


def test_there_is_no_socket_unless_an_interface_is_named(lab):
    gateway = on_loopback(lab)
    until(lambda: gateway[g.TX_FAILED], "an attempt to send")
    assert len(udp_ports(gateway.bridge)) == 1, "only that of the primary side"
    assert gateway[g.TX_FRAMES] == 0
