"""Every service is busy while slaves fail and the bus restarts. Made for ThreadSanitizer."""
import collections
import contextlib
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

from console import attach, script
from harness import Client, states, until
from modbus import Modbus

SEGMENT = """slaves: [{model: coupler}, {name: out, model: ao4}, {name: in, model: ai4},
                     {model: mailbox}, {name: axis, model: drive}]"""
FAULTS = [("cut", "mend", "in"), ("power-off", "power-on", "axis"), ("replace", None, "out")]
QUESTIONS = [{"op": op} for op in ("status", "variables", "modbus", "histograms", "captures")] + [
    {"op": "sdo-read", "slave": "in", "object": "0x1018:02"}, {"op": "slave", "slave": "out"}]
TURNS_MOST = 100000


def ask_control(master):
    with Client(master.path) as client:
        return all(["result" in client.call(**question) for question in QUESTIONS])


def ask_console(web):
    with web.stream() as events:
        next(events)
    return all([web.fetch(path).status == 200 for path in ("/metrics", "/api/status")])


def write_modbus(master, source):
    """Also moves the watchdog's time, and switches the write lock off."""
    with Modbus(master, source) as client:
        requests = "0611240000", f"061120{source[-1]}000", "0611210001", "0608000007"
        return all([client.ask(request) == request for request in requests])


def ask_gateway(port):
    with socket.create_connection(("127.0.0.1", port), 2) as client:
        client.sendall(struct.pack("<HHHBBHBHBI", 0x5010, 10, 1003, 0, 0x33, 0x2000, 0x40,
                                   0x1018, 2, 0))
        return client.recv(100)[10:11] == b"\x43"


class Crowd(contextlib.ExitStack):
    """Calls each function again and again on its own thread, and counts its successes."""

    def __init__(self, **clients):
        super().__init__()
        self.successes, self.done = collections.Counter(), threading.Event()
        pool = self.enter_context(ThreadPoolExecutor(len(clients)))
        self.callback(self.done.set)
        self.futures = {name: pool.submit(self.repeat, name, ask) for name, ask in clients.items()}

    def repeat(self, name, ask):
        for _ in range(TURNS_MOST):
            # A restart closes connections, and the gateway is silent for a slave that is away.
            with contextlib.suppress(ConnectionError, TimeoutError, AssertionError):
                self.successes[name] += ask()
            if self.done.wait(0.01):
                return

    def await_service(self):
        before = self.successes.copy()
        for name, future in self.futures.items():
            until(lambda: future.result() if future.done() else
                  self.successes[name] > before[name] + 1, f"the {name} client to succeed")


def test_all_services_work_on_after_faults_and_restarts(lab, segment):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        gateway = probe.getsockname()[1]
    master = attach(lab.master(segment(SEGMENT), "--modbus", ":0", "--http", ":0", "--gateway",
                               f":{gateway}", "--recorder", lab.folder / "records", "--capture",
                               lab.folder / "all.pcap", "--state-dir", lab.folder / "state"))
    master.port = master.status()["modbus"]["settings"]["port"]
    web = script(master, "operator")
    with Crowd(control=lambda: ask_control(master), console=lambda: ask_console(web),
               modbus=lambda: write_modbus(master, "127.0.0.1"),
               rival=lambda: write_modbus(master, "127.0.0.2"),
               gateway=lambda: ask_gateway(gateway)) as crowd, Client(master.path) as client:
        for restarts, (fault, repair, target) in enumerate(FAULTS, 1):
            crowd.await_service()
            assert "result" in client.call(op="fault", kind=fault, target=target)
            if repair:
                until(lambda: states(master.status()) != {"OP"}, "the fault to show")
                assert "result" in client.call(op="fault", kind=repair, target=target)
            crowd.await_service()
            assert "result" in client.call(op="restart")
            until(lambda: master.status()["restarts"] == restarts, "the restart")
        crowd.await_service()
    until(lambda: states(master.status()) == {"OP"}, "OP")
    assert list((lab.folder / "records").iterdir())
    master.stop()
