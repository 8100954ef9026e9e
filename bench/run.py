"""Prints Catena's benchmarks as ratios within one run: run.py BUILD_FOLDER [NAME...]

docs/performance.md explains each. Frames travel only on a veth pair, in a network namespace that
this script makes for itself.
"""
from __future__ import annotations

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator, NamedTuple

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
CATENA = BUILD / "catena"
MIXED = HERE / "mixed-100.yaml"
SMALL = HERE.parent / "examples" / "machine.yaml"
ESI = HERE.parent.parent / "shared" / "data" / "esi"
NOT_SLAVES = ("EK0000", "EK1200", "EK1210")
ROUNDS = 5
IN_NAMESPACE = "CATENA_BENCH_NAMESPACE"


class Row(NamedTuple):
    what: str
    ours: float
    other: float
    against: str
    target: float | None


class Skip(Exception):
    pass


def output(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], text=True, timeout=600,
                          capture_output=True)
    if done.returncode:
        sys.exit(f"{done.args} failed:\n{done.stderr}")
    return done.stdout


def on_cpu(which: int) -> list[object]:
    cpus = sorted(os.sched_getaffinity(0))
    if len(cpus) < 2:
        raise Skip("needs two CPUs")
    return ["taskset", "-c", cpus[-1 - which]]


@contextmanager
def serving(*command: object) -> Iterator[list[str]]:
    """Runs a server, and afterwards leaves what it printed in the list."""
    if IN_NAMESPACE not in os.environ:
        raise Skip("needs the right to make a network namespace")
    printed: list[str] = []
    with subprocess.Popen([str(word) for word in command], text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as server:
        try:
            assert server.stderr and any(line.startswith("ready") for line in server.stderr)
            yield printed
        finally:
            server.send_signal(signal.SIGTERM)
            printed.append(server.communicate()[0])


def sim(segment: Path) -> Any:
    return serving(*on_cpu(0), CATENA, "sim", segment, "-i", "veth1", "--busy-poll", "--json")


def startup_of(master: Callable[[], object]) -> dict[str, float]:
    runs = []
    for _ in range(3):
        with sim(MIXED) as printed:
            master()
        runs.append(json.loads(printed[0])["virtual"]["startup"])
    return {key: median(run[key] for run in runs) for key in ("frames", "ms")}


def run_soem() -> None:
    program = Path(os.environ["CATENA_SOEM"]) / "samples" / "simple_ng" / "simple_ng"
    command = [*on_cpu(1), "timeout", 60, "stdbuf", "-oL", program, "veth0"]
    with subprocess.Popen([str(word) for word in command], text=True,
                          stdout=subprocess.PIPE) as soem:
        assert soem.stdout and any("now operational" in line for line in soem.stdout)
        soem.terminate()


def startup() -> Iterator[Row]:
    ours = startup_of(lambda: output(*on_cpu(1), CATENA, "run", "-i", "veth0", "--cycles", 10))
    if "CATENA_SOEM" not in os.environ:
        raise Skip(f"{ours['frames']} frames and {ours['ms']} ms; set CATENA_SOEM to compare")
    soem = startup_of(run_soem)
    yield Row("start-up of 100 slaves, frames", ours["frames"], soem["frames"], "SOEM", 1 / 10)
    yield Row("start-up of 100 slaves, ms", ours["ms"], soem["ms"], "SOEM", 1 / 3)


def cycle_figures(segment: Path, cycles: int) -> dict[str, int]:
    figures = json.loads(output(BUILD / "bench" / "bench-cycle", segment, cycles))
    assert figures["frames"] == 1 and figures["bad"] == 0
    return figures


def round_trip_of(segment: Path) -> tuple[float, float]:
    ring = BUILD / "bench" / "bench-ring"
    size = cycle_figures(segment, 1)["bytes"]
    ours, bare = [], []
    for _ in range(ROUNDS):
        with serving(*on_cpu(0), ring, "veth1"):
            bare.append(int(output(*on_cpu(1), ring, "veth0", size, 250_000, 3000)) / 1000)
        with sim(segment):
            report = output(*on_cpu(1), CATENA, "run", "-i", "veth0", "--busy-poll", "--json",
                            "--cycle", "250us", "--cycles", 3000)
        ours.append(json.loads(report)["round_trip_us"]["p50"])
    return median(ours), median(bare)


def round_trip() -> Iterator[Row]:
    yield Row("round trip, 5 slaves, us", *round_trip_of(SMALL), "bare ring", 1.2)
    yield Row("round trip, 100 slaves, us", *round_trip_of(MIXED), "bare ring", None)


def instructions() -> Iterator[Row]:
    cycles = 2000
    with tempfile.NamedTemporaryFile("r") as profile:
        output("valgrind", "--tool=callgrind", f"--callgrind-out-file={profile.name}",
               "--toggle-collect=toggle_*", "--compress-strings=no",
               BUILD / "bench" / "bench-cycle", MIXED, cycles)
        text = profile.read()
    total = int(re.findall(r"^summary: (\d+)", text, re.M)[0])
    costs = re.findall(r"^fn=(?:malloc|calloc|realloc)\n\S+ (\d+)", text, re.M)
    yield Row("master's instructions a cycle", total / cycles, 3000, "limit", 1)
    yield Row("allocators that the cycle enters", sum(cost != "0" for cost in costs), 0, "limit", 1)


def segment() -> Iterator[Row]:
    figures = cycle_figures(MIXED, 20000)
    yield Row("virtual segment, 100 slaves, us", figures["segment_ns"] / 1000,
              figures["wire_ns"] / 1000, "the wire", 1)


def clock_figures(seed: int, source: str, cycles: int) -> dict[str, int]:
    figures = json.loads(output(BUILD / "bench" / "bench-clocks", seed, source, cycles))
    assert figures["bad"] == 0
    return figures


def clocks() -> Iterator[Row]:
    """In virtual time, so the figures do not depend on the machine."""
    error = max(clock_figures(seed, "bus", 0)["delay_error_ns"] for seed in range(1, 11))
    yield Row("worst delay error, ns", error, 20, "limit", 1)
    for source, seeds in ("bus", (1, 2, 3)), ("host", (1,)), ("source", (1,)):
        spread = max(clock_figures(seed, source, 600_000)["spread_ns"] for seed in seeds)
        yield Row(f"SYNC0 spread, {source} leads, ns", spread, 100 if source == "bus" else 1000,
                  "limit", 1)


def faults() -> Iterator[Row]:
    """In virtual time too."""
    figures = json.loads(output(BUILD / "bench" / "bench-faults"))
    yield Row("SYNC0 spread across a ring break, ns", figures["spread_ns"], 1000, "limit", 1)
    yield Row("bad cycles of a cut or a repair", figures["bad"], 1, "limit", 1)
    yield Row("a drive from power-on to OP, ms", figures["recovery_ms"], 500, "limit", 1)


def bridge() -> Iterator[Row]:
    figures = json.loads(output(BUILD / "bench" / "bench-bridge"))
    yield Row("bridge: provision of 100 bytes, us", figures["provision_ns"] / 1000, 2, "budget", 1)
    for key, mode in (("external_ns", "external"), ("behind_ns", "external, bridge last"),
                      ("automatic_ns", "automatic")):
        yield Row(f"two segments, {mode}, ns", figures[key], 100, "budget", 1)


def esi_files() -> list[Path]:
    """The largest last."""
    if not ESI.exists():
        raise Skip("needs ../shared")
    return sorted(ESI.glob("*.xml"), key=lambda path: path.stat().st_size)


def devices_of(path: Path) -> Any:
    return json.loads(output(CATENA, "esi", "list", path, "--json"))["devices"]


def race(*commands: list[object], rounds: int) -> list[float]:
    """Each command's median time in ms, over alternating rounds."""
    def once(command: list[object]) -> float:
        start = time.perf_counter()
        subprocess.run([str(word) for word in command], stdout=subprocess.DEVNULL,
                       stderr=subprocess.DEVNULL, check=True)
        return round(1000 * (time.perf_counter() - start), 1)
    return [median(times) for times in zip(*([*map(once, commands)] for _ in range(rounds)))]


def peak_kib(*command: object) -> int:
    with tempfile.NamedTemporaryFile("r") as figure:
        output("time", "-f", "%M", "-o", figure.name, *command)
        return int(figure.read())


def esi_lookup() -> Iterator[Row]:
    largest = esi_files()[-1]
    if not shutil.which("xmllint") or not shutil.which("time"):
        raise Skip("needs xmllint and GNU time")
    wanted = devices_of(largest)[-1]["type"]
    ours, other = race([CATENA, "esi", "show", largest, wanted],
                       ["xmllint", "--stream", "--noout", largest], rounds=21)
    yield Row("one device of the largest ESI, ms", ours, other, "xmllint", 1.5)
    head, devices, tail = re.split(rb"</?Devices>", largest.read_bytes())
    with tempfile.NamedTemporaryFile(suffix=".xml") as larger:
        larger.write(head + b"<Devices>" + 10 * devices + b"</Devices>" + tail)
        larger.flush()
        yield Row("peak memory, file 10 times that, KiB",
                  peak_kib(CATENA, "esi", "show", larger.name, wanted),
                  peak_kib(CATENA, "esi", "show", largest, wanted), "that file", 1.1)


def esi_folder() -> Iterator[Row]:
    """The shared files once as they are, and seven times with other product codes."""
    files = esi_files()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(ESI, Path(name) / "esi", copy_function=shutil.copyfile))
        for path in [folder, *folder.glob("*/")]:
            path.chmod(0o700)
        for path in files:
            other = re.sub(rb'ProductCode="[^"]*"', b'ProductCode="#x7E57"', path.read_bytes())
            for copy in range(7):
                (folder / f"{copy}-{path.name}").write_bytes(other)
        station = Path(name) / "station.yaml"
        station.write_text(json.dumps({"slaves": [
            {key: devices_of(path)[-1][key] for key in ("vendor", "product", "revision")}
            for path in files[-3:]]}))
        paths = sorted(folder.rglob("*.xml"))
        ours, other = race([CATENA, "check", station, "--esi", folder], ["cat", *paths],
                           rounds=ROUNDS)
        size = sum(path.stat().st_size for path in paths) // 10**6
    yield Row(f"3 devices in {size} MB of ESI, ms", ours, other, "cat", None)


def esi_sweep() -> Iterator[Row]:
    """Each device hangs on a junction of its own, since some have only one port."""
    slaves: list[dict[str, object]] = []
    for path in esi_files():
        for device in devices_of(path):
            if device["product"] or device["type"] not in NOT_SLAVES:
                slaves.append({"model": "junction", **({"parent": len(slaves) - 1} if slaves
                                                       else {})})
                slaves.append({"esi": str(path), "port": 3,
                               **{key: device[key] for key in ("type", "product", "revision")}})
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump({"slaves": slaves}, file)
        file.flush()
        took, = race([CATENA, "run", "-i", f"sim:{file.name}", "--esi", ESI, "--virtual-time",
                      "--cycle", "20ms", "--cycles", 3], rounds=3)
    yield Row(f"{len(slaves) // 2} ESI devices to OP, s", round(took / 1000, 2), 10, "limit", 1)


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


def tcp_through_eoe(way: str, *words: str) -> Iterator[Row]:
    size = 20_000_000
    sink = ("import socket; server = socket.create_server(('', 5000)); print(flush=True)\n"
            "peer = server.accept()[0]\n"
            "while peer.recv(65536): pass")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "segment.yaml"
        path.write_text("slaves: [{model: switch-port, tap: far0}, {model: di8}]")
        with serving(CATENA, "run", "-i", f"sim:{path}", "--tap", "near0", "--json",
                     *words) as printed, \
                subprocess.Popen(["unshare", "--net", sys.executable, "-c", sink],
                                 stdout=subprocess.PIPE) as far:
            assert far.stdout and far.stdout.readline()
            output("ip", "link", "set", "far0", "netns", far.pid)
            output("nsenter", "-t", far.pid, "-n", "sh", "-c",
                   "ip address add 192.168.7.2/24 dev far0 && ip link set far0 up")
            output("ip", "address", "add", "192.168.7.1/24", "dev", "near0")
            with socket.create_connection(("192.168.7.2", 5000), timeout=60) as stream:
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


BENCHMARKS = [startup, round_trip, instructions, segment, clocks, faults, mailbox, eoe_tcp,
              modbus, consoles, bridge, esi_lookup, esi_folder, esi_sweep]


def show(row: Row) -> None:
    ratio = f"{row.ours / row.other:.3f}" if row.other else ""
    verdict = ""
    if row.target is not None:
        verdict = f"{row.target:.3g}  {'met' if row.ours <= row.other * row.target else 'MISSED'}"
    print(f"{row.what:40}{row.ours:10.6g}{row.other:10.6g}  {row.against:11}{ratio:>6}  {verdict}",
          flush=True)


def enter_namespace() -> None:
    unshare = ["unshare", "--net"] + (["--map-root-user"] if os.geteuid() else [])
    if IN_NAMESPACE in os.environ:
        output("ip", "link", "add", "veth0", "type", "veth", "peer", "veth1")
        for name in ("lo", "veth0", "veth1"):
            output("ip", "link", "set", name, "up")
    elif subprocess.run([*unshare, "true"], stderr=subprocess.DEVNULL).returncode == 0:
        os.environ[IN_NAMESPACE] = "1"
        os.execvp("unshare", [*unshare, sys.executable, *sys.argv])


def main() -> None:
    enter_namespace()
    print(f"{'':40}{'Catena':>10}{'other':>10}  {'':11}{'ratio':>6}  target")
    for benchmark in BENCHMARKS:
        if sys.argv[2:] and benchmark.__name__ not in sys.argv[2:]:
            continue
        try:
            for row in benchmark():
                show(row)
        except Skip as reason:
            print(f"{benchmark.__name__:40}skipped: {reason}")


if __name__ == "__main__":
    main()
