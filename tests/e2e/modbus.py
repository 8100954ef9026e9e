"""Starting a coupler, and a Modbus client that shows the bytes."""
import socket
import struct

from harness import MACHINE, PATIENCE_S


def coupler(lab, *words, segment=MACHINE, address=":0"):
    instance = lab.master(f"sim:{segment}", "--modbus", address, *words)
    instance.port = instance.status()["modbus"]["settings"]["port"]
    return instance


def adu(pdu, number=0, unit=0):
    data = bytes.fromhex(pdu)
    return struct.pack(">HHHB", number, 0, len(data) + 1, unit) + data


class Modbus(socket.socket):
    def __init__(self, instance, source="127.0.0.1", kind=socket.SOCK_STREAM):
        super().__init__(socket.AF_INET, kind)
        self.bind((source, 0))
        self.connect(("127.0.0.1", instance.port))
        self.settimeout(PATIENCE_S)

    def take(self, size):
        data = b""
        while len(data) < size:
            assert (more := self.recv(size - len(data))), "the coupler has closed the connection"
            data += more
        return data

    def receive(self):
        if self.type == socket.SOCK_DGRAM:
            return self.recv(300)
        header = self.take(6)
        return header + self.take(header[5])

    def ask(self, pdu):
        self.sendall(adu(pdu))
        return self.receive()[7:].hex().upper()

    def is_closed(self):
        try:
            return self.recv(1) == b""
        except ConnectionResetError:
            return True
