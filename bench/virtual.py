"""Benchmarks in one process: the master's work, scale, and figures in virtual time."""
from __future__ import annotations

import json
import re
import tempfile
from pathlib import Path
from typing import Iterator

from measure import BUILD, MIXED, Row, output


def cycle_figures(segment: Path, cycles: int) -> dict[str, int]:
    figures = json.loads(output(BUILD / "bench" / "bench-cycle", segment, cycles))
    assert figures["frames"] == 1 and figures["bad"] == 0
    return figures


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


def scale() -> Iterator[Row]:
    """Each size against the smallest, for each byte on the wire. Start-up's figures are all
    bytes until OP; the cycle's are those of one cycle."""
    sizes = [json.loads(output(BUILD / "bench" / "bench-scale", 10 ** power))
             for power in range(1, 5)]
    for what, cost, wire in (("start-up, ns", "startup_ns", "startup_bytes"),
                             ("cycle, ns", "cycle_ns", "cycle_bytes"),
                             ("memory, bytes", "memory", "startup_bytes")):
        for size in sizes[1:]:
            yield Row(f"{what} a byte, {size['slaves']} slaves", round(size[cost] / size[wire], 3),
                      round(sizes[0][cost] / sizes[0][wire], 3), "10 slaves", 1)
    yield Row("memory a slave, of 10000, bytes", sizes[-1]["memory"] // 10000, 8192, "limit", 1)
    found = json.loads(output(BUILD / "bench" / "bench-scale", 65535, "scan"))["slaves"]
    yield Row("slaves that a scan of 65535 misses", 65535 - found, 0, "", 1)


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
