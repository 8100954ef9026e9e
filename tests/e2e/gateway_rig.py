"""`catena bridge` in gateway mode, with a master on its primary side."""
from harness import Client, run, udp_socket, until

(ENABLED, DESTINATION_MAC, DESTINATION_IP, DESTINATION_PORT, _, OWN_MAC, OWN_IP, SUBNET_MASK,
 OWN_PORT, PACKET_MAGIC, DATA_INTERVAL, NOT_READY_INTERVAL, CLIENT_TIMEOUT) = range(1, 14)
RX_FRAMES, RX_INDEX, RX_ID, RX_LOST, RX_GAPS, RX_LATE, RX_DROPPED = range(0x10, 0x17)
TX_FRAMES, TX_INDEX, TX_FAILED = range(0x20, 0x23)
PROCESSED = 0x30

WIDE = (DESTINATION_IP, OWN_IP, SUBNET_MASK, PACKET_MAGIC, DATA_INTERVAL, NOT_READY_INTERVAL)

LOOPBACK = 0x7F000001

# Outputs of 1 + 4 bytes, and an input of 4.
STATION = """slaves:
  - type: bridge
    outputs:
      - pdo: 0x1600
        entries: [{object: "0x7000:01", type: u8}, {object: "0x7000:02", type: u32}]
    inputs:
      - pdo: 0x1A00
        entries: [{object: "0x6000:01", type: u32}]
    sdos: [%s]
"""


def free_port():
    probe, _ = udp_socket()
    with probe:
        return probe.getsockname()[1]


def free_bus():
    return f"udp:127.0.0.1:{free_port()}"


def station(folder, settings):
    """A station file that makes these settings of 0x2030, and then turns the gateway on."""
    writes = ", ".join(
        f'{{object: "0x2030:{sub:02X}", type: u{32 if sub in WIDE else 16}, value: {value}}}'
        for sub, value in {**settings, ENABLED: 1}.items())
    path = folder / "gateway.yaml"
    path.write_text(STATION % writes)
    return path


class Gateway:
    def __init__(self, lab, station_file, *words, inside=()):
        bus = free_bus()
        self.bridge = lab.serve("bridge", *words, "--primary", bus, inside=inside)
        self.master = lab.master(bus, "-c", station_file, inside=inside)
        self.client = lab.enter_context(Client(self.master.path))

    def call(self, op, **keys):
        answer = self.client.call(op=op, slave=1, **keys)
        assert "result" in answer, answer
        return answer["result"]

    def __getitem__(self, sub):
        return self.call("sdo-read", object=f"0x2030:{sub:02X}")["value"]

    def __setitem__(self, sub, value):
        self.call("sdo-write", object=f"0x2030:{sub:02X}", value=value)

    def get(self, variable):
        return self.call("get", variable=variable)["value"]

    def set(self, variable, value):
        self.call("set", variable=variable, value=value)


def across_a_cable(lab, station_file, *words):
    """A gateway on veth0. Under its prefix `far` is another host, with veth1. Neither has an IP
    address or a route."""
    near, far = lab.veth(), lab.veth()
    run(*far, "ip", "link", "delete", "veth0")
    run(*near, "ip", "link", "set", "veth1", "netns", far[-1])
    run(*near, "ip", "link", "set", "lo", "up")
    run(*far, "ip", "link", "set", "veth1", "up")
    until(lambda: all("state UP" in run(*end, "ip", "link").stdout for end in (near, far)),
          "the carrier")
    made = Gateway(lab, station_file, *words, "--udp", "veth0", inside=near)
    made.near, made.far = near, far
    return made
