"""The mailbox protocols, Modbus and the console."""
from __future__ import annotations

import json
import socket
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator

from measure import BUILD, CATENA, MIXED, ROUNDS, SMALL, Row, beside, on_cpu, output, serving


def eoe_bound() -> float:
    """Microseconds for 1,514 bytes: two fragments of a 1,024-byte mailbox, at 100 Mbit/s, in the
    time that a cyclic frame of 60 bytes leaves of each millisecond."""
    return (1514 + 2 * (38 + 24)) * 0.08 / (1 - 84 * 0.08 / 1000)


def mailbox() -> Iterator[Row]:
    figures = json.loads(output(BUILD / "bench" / "bench-mailbox"))
    for way in "to_slave", "from_slave":
        yield Row(f"EoE {way.replace('_', ' a ')}, us a frame", round(1514e6 / figures[way], 1),
                  round(eoe_bound(), 1), "the wire", 1.25)
    yield Row("firmware for ten slaves, ms", figures["ten_ms"], figures["one_ms"], "one slave", 2)


@contextmanager
def stream_through_eoe() -> Iterator[socket.socket]:
    """From the TAP interface near0 to a host that takes far0 into a namespace of its own."""
    sink = ("import socket; server = socket.create_server(('', 5000)); print(flush=True)\n"
            "peer = server.accept()[0]\n"
            "while peer.recv(65536): pass")
    with beside("unshare", "--net", sys.executable, "-c", sink) as far:
        assert far.stdout and far.stdout.readline()
        output("ip", "link", "set", "far0", "netns", far.pid)
        output("nsenter", "-t", far.pid, "-n", "sh", "-c",
               "ip address add 192.168.7.2/24 dev far0 && ip link set far0 up")
        output("ip", "address", "add", "192.168.7.1/24", "dev", "near0")
        with socket.create_connection(("192.168.7.2", 5000), timeout=60) as stream:
            yield stream


def tcp_through_eoe(way: str, *words: str) -> Iterator[Row]:
    size = 20_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "segment.yaml"
        path.write_text("slaves: [{model: switch-port, tap: far0}, {model: di8}]")
        with serving(CATENA, "run", "-i", f"sim:{path}", "--tap", "near0", "--json",
                     *words) as printed, stream_through_eoe() as stream:
            began = time.monotonic()
            stream.sendall(bytes(size))
            stream.shutdown(socket.SHUT_WR)
            stream.recv(1)
            took = time.monotonic() - began
    acknowledgement = (66 + 51 + 24) * 0.08 / 2  # one is fetched for every other frame
    yield Row(f"TCP by EoE, {way}, us a frame", round(took * 1e6 / (size / 1448), 1),
              round(eoe_bound() + acknowledgement, 1), "the wire", 1.25)
    yield Row("  its bad cycles", json.loads(printed[0])["bad_cycles"], 0, "", 1)


def eoe_tcp() -> Iterator[Row]:
    yield from tcp_through_eoe("sleeping")
    yield from tcp_through_eoe("spinning", "--busy-poll")


def modbus() -> Iterator[Row]:
    tool = BUILD / "bench" / "bench-modbus"

    def ask(port: int, clients: int, requests: int) -> Any:
        return json.loads(output(*on_cpu(0), tool, "ask", port, clients, requests))

    def coupler(*words: object) -> Any:
        return serving(*on_cpu(1), CATENA, "run", *words, "--modbus", ":5020", "--json")

    with coupler("-i", f"sim:{SMALL}"), serving(*on_cpu(1), tool, "serve", 5021):
        rates = [[ask(port, 1, 20000)["per_second"] for port in (5020, 5021)]
                 for _ in range(ROUNDS)]
    ours, theirs = (median(column) for column in zip(*rates))
    yield Row("Modbus, one client: us per request", 1e6 / ours, 1e6 / theirs, "libmodbus", 1)
    with (serving(*on_cpu(1), CATENA, "sim", MIXED, "-i", "veth1", "--priority", 50),
          coupler("-i", "veth0", "--priority", 50) as printed):
        many = ask(5020, 100, 3000)
    yield Row("  100 clients: requests per second", many["per_second"], 0, "", None)
    yield Row("  their failed requests", many["failed"], 0, "", 1)
    yield Row("  bad cycles meanwhile", json.loads(printed[0])["bad_cycles"], 0, "", 1)
    cycles = json.loads(output(tool, "latency"))["cycles"]
    yield Row("  cycles from write to terminal", cycles, 2, "limit", 1)


def watch(port: int, token: str, until: float) -> int:
    """Does what an open console does, and returns how many reports it has had."""
    headers = {"Authorization": f"Bearer {token}"}
    reports = 0
    with (closing(HTTPConnection("127.0.0.1", port, timeout=60)) as stream,
          closing(HTTPConnection("127.0.0.1", port, timeout=60)) as polls):
        stream.request("GET", "/api/stream", headers=headers)
        for line in stream.getresponse():
            if time.monotonic() > until:
                break
            if line.startswith(b"event: status"):
                reports += 1
                polls.request("GET", "/api/variables", headers=headers)
                assert polls.getresponse().read().startswith(b'{"variables"')
    return reports


def watched(viewers: int, control: Path) -> dict[str, float]:
    """A master that runs for five seconds with so many consoles open."""
    port = 8080
    with (serving(*on_cpu(1), CATENA, "sim", MIXED, "-i", "veth1", "--priority", 50),
          serving(*on_cpu(1), CATENA, "run", "-i", "veth0", "--priority", 50, "--http", port,
                  "--control", control, "--json") as printed,
          ThreadPoolExecutor(10) as pool):
        token = output(CATENA, "access", "token", "bench", "viewer", "--control", control).strip()
        until = time.monotonic() + 5
        watchers = [pool.submit(watch, port, token, until) for _ in range(viewers)]
        time.sleep(5)
        assert all(watcher.result() for watcher in watchers)
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as client:
            client.request("GET", "/api/histograms", headers={"Authorization": f"Bearer {token}"})
            figures = {name: of["p99"] for name, of in json.load(client.getresponse()).items()}
    report = json.loads(printed[0])
    return {**figures, "bad": report["bad_cycles"], "skipped": report["skipped_cycles"]}


def consoles() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[watched(viewers, Path(folder) / "bus.sock") for viewers in (10, 0)]
                  for _ in range(ROUNDS)]

    def both(key: str, combine: Callable[[list[float]], float]) -> tuple[float, float]:
        ten, none = (combine([run[key] for run in runs]) for runs in zip(*rounds))
        return ten, none

    yield Row("ten consoles: bad cycles", *both("bad", sum), "no console", 1)
    yield Row("  skipped cycles", *both("skipped", sum), "no console", None)
    yield Row("  round trip, 99th percentile, us", *both("round_trip", median), "no console", None)
    yield Row("  lateness, 99th percentile, us", *both("lateness", median), "no console", None)
