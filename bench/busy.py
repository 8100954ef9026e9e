"""The cycle while every service is busy, beside its idle self and cyclictest."""
from __future__ import annotations

import json
import os
import shutil
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import accumulate
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator

from measure import BUILD, CATENA, CPUS, MIXED, ROUNDS, Row, Skip, on_cpu, output, serving
from services import stream_through_eoe, watch

SECONDS = 4


def ask(lines: Any, **request: object) -> Any:
    lines.write(json.dumps(request).encode() + b"\n")
    lines.flush()
    return json.loads(lines.readline())["result"]


def connect(stack: ExitStack, control: Path) -> Any:
    client = stack.enter_context(socket.socket(socket.AF_UNIX))
    client.connect(str(control))
    return stack.enter_context(client.makefile("rwb"))


def repeat(until: float, deed: Callable[[], object]) -> int:
    count = 0
    while time.monotonic() < until:
        deed()
        count += 1
    return count


def load(stack: ExitStack, control: Path) -> None:
    token = output(CATENA, "access", "token", "bench", "viewer", "--control", control).strip()
    stream, lines = stack.enter_context(stream_through_eoe()), connect(stack, control)
    stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65536)
    until = time.monotonic() + SECONDS
    deeds: list[Callable[[], object]] = [
        lambda: stream.sendall(bytes(65536)),
        lambda: ask(lines, op="sdo-read", slave=26, object="0x1018:01", type="u32"),
        lambda: output(BUILD / "bench" / "bench-modbus", "ask", 5020, 4, 1000)]
    with ThreadPoolExecutor(len(deeds) + 3) as pool:
        work = [*(pool.submit(repeat, until, deed) for deed in deeds),
                *(pool.submit(watch, 8080, token, until) for _ in range(3))]
    assert all(done.result() for done in work)


def percentiles(folder: Path, is_busy: bool) -> dict[str, float]:
    """The cycle and the segment share one CPU, and all else has the other."""
    cpu, control, segment = on_cpu(1)[-1], folder / "bus.sock", folder / "segment.yaml"
    segment.write_text(MIXED.read_text() + "  - {model: switch-port, tap: far0}\n")
    with ExitStack() as stack:
        stack.enter_context(serving(CATENA, "sim", segment, "-i", "veth1", "--priority", 49,
                                    "--cpu", cpu))
        stack.enter_context(serving(CATENA, "run", "-i", "veth0", "--priority", 50, "--cpu", cpu,
                                    "--control", control, "--http", 8080, "--modbus", ":5020",
                                    "--tap", "near0"))
        load(stack, control) if is_busy else time.sleep(SECONDS)
        histograms = ask(connect(stack, control), op="histograms")
    return {name: histogram["p99"] for name, histogram in histograms.items()}


def cyclictest() -> float:
    text = output("cyclictest", "--quiet", "--default-system", "--mlockall", "--priority", 50,
                  "--interval", 1000, "--loops", 1000 * SECONDS, "--affinity", on_cpu(1)[-1],
                  "--histogram", 10000)
    counts = [int(line.split()[1]) for line in text.splitlines() if line[:1].isdigit()]
    return sum(so_far < 0.99 * 1000 * SECONDS for so_far in accumulate(counts))


def busy() -> Iterator[Row]:
    has_cyclictest = shutil.which("cyclictest")
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            os.sched_setaffinity(0, CPUS[-1:])
            try:
                runs = [percentiles(Path(folder), is_busy) for is_busy in (True, False)]
            finally:
                os.sched_setaffinity(0, CPUS)
            rounds.append([*runs, {"lateness": cyclictest() if has_cyclictest else 0}])

    def of(column: int, key: str) -> float:
        return median(run[column][key] for run in rounds)

    yield Row("all busy: round trip, p99, us", of(0, "round_trip"), of(1, "round_trip"), "idle",
              1.2)
    yield Row("all busy: wake-up, p99, us", of(0, "lateness"), of(1, "lateness"), "idle", 1.2)
    if not has_cyclictest:
        raise Skip("needs cyclictest")
    yield Row("idle: wake-up, p99, us", of(1, "lateness"), of(2, "lateness"), "cyclictest", None)
