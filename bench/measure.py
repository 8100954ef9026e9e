"""What all benchmarks share: rows of the table, and starting programs."""
from __future__ import annotations

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator, NamedTuple

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
CATENA = BUILD / "catena"
MIXED = HERE / "mixed-100.yaml"
SMALL = HERE.parent / "examples" / "machine.yaml"
ROUNDS = 5
CPUS = sorted(os.sched_getaffinity(0))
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
    if len(CPUS) < 2:
        raise Skip("needs two CPUs")
    return ["taskset", "-c", CPUS[-1 - which]]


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


@contextmanager
def beside(*command: object) -> Iterator[subprocess.Popen[str]]:
    """Runs a program that does not end by itself."""
    with subprocess.Popen([str(word) for word in command], text=True, errors="replace",
                          stdout=subprocess.PIPE) as program:
        try:
            yield program
        finally:
            program.kill()


def peer(variable: str) -> Path:
    if variable not in os.environ:
        raise Skip(f"set {variable}")
    return Path(os.environ[variable])


def sim(segment: Path, link: str = "veth1") -> Any:
    return serving(*on_cpu(0), CATENA, "sim", segment, "-i", link, "--busy-poll", "--json")
