"""The UDP gateway's remote station, after the ECX-EC's manual. It shares nothing with Catena."""
import socket
import struct
import time
from collections import namedtuple

from harness import PATIENCE_S

MAGIC = 0x50445545
PORT = 0x4543

PROCESS_DATA = 0x4450
STATE_INFO = 0x4953
STATE_CHANGE = 0x4353
PING = 0x4950
PONG = 0x4F50
SEND_LOST = 0x4C53
LOST = 0x434C
RESET = 0x4352

HEADER = struct.Struct("<IHHHBB")
COMMAND = struct.Struct("<HH")

Packet = namedtuple("Packet", "magic index last_index reserved id last_id commands source")


def command(kind, data=b"", length=None):
    return COMMAND.pack(kind, len(data) if length is None else length) + data


def process_data(data):
    return command(PROCESS_DATA, bytes(8) + data)


def ping(stamp):
    return command(PING, struct.pack("<Q", stamp))


def state_change(state, code):
    return command(STATE_CHANGE, struct.pack("<BH", state, code))


def parse(datagram, source):
    """Strict: a packet must be whole commands, and at least one."""
    commands, at = [], HEADER.size
    while at < len(datagram):
        kind, length = COMMAND.unpack_from(datagram, at)
        at += COMMAND.size + length
        commands.append((kind, datagram[at - length:at]))
    assert commands and at == len(datagram), datagram.hex()
    return Packet(*HEADER.unpack_from(datagram), commands, source)


class RemoteStation:
    def __init__(self, bound, gateway):
        self.socket = bound
        self.gateway = gateway
        self.magic = MAGIC
        self.index = 0
        self.stamp = 1 << 60

    def send(self, *commands, index=None, magic=None, reserved=0, id=0, to=None):
        """A packet that is to be ignored does not use up an index."""
        index = self.index if index is None else index
        header = HEADER.pack(magic or self.magic, index, 0, reserved, id, 0)
        self.socket.sendto(header + b"".join(commands), to or self.gateway)
        if not (magic or reserved) and (index - self.index) % 0x10000 < 0x8000:
            self.index = (index + 1) % 0x10000

    def packets(self):
        deadline = time.monotonic() + PATIENCE_S
        self.socket.settimeout(PATIENCE_S)
        while time.monotonic() < deadline:
            yield parse(*self.socket.recvfrom(2048))
        raise socket.timeout("the awaited packet has not come")

    def commands(self):
        for packet in self.packets():
            for kind, data in packet.commands:
                yield packet, kind, data

    def expect(self, wanted, condition=lambda data: True):
        """The next such command's packet and data."""
        return next((packet, data) for packet, kind, data in self.commands()
                    if kind == wanted and condition(data))

    def settle(self, **header):
        """Pings, and returns the other answers that came first and the packet with the pong."""
        self.stamp += 1
        self.send(ping(self.stamp), **header)
        answers = []
        for packet, kind, data in self.commands():
            if kind == PONG and data[8:] == struct.pack("<Q", self.stamp):
                return answers, packet
            if kind not in (PROCESS_DATA, STATE_INFO):
                answers.append((kind, data))

    def answers(self, *commands, **header):
        self.send(*commands, **header)
        return self.settle()[0]

    def losses(self):
        """Lost packets, gaps, and packets out of order."""
        self.send(command(SEND_LOST))
        return struct.unpack("<III", self.expect(LOST)[1])
