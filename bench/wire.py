"""Start-up and the cycle over a veth pair, beside the bare ring and the peers."""
from __future__ import annotations

import json
import re
import tempfile
import time
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Callable, Iterator

from measure import (BUILD, CATENA, MIXED, ROUNDS, SMALL, Row, beside, on_cpu, output, peer,
                     serving, sim)
from virtual import cycle_figures

RING = BUILD / "bench" / "bench-ring"


def soem(name: str, *words: object) -> list[object]:
    program = peer("CATENA_SOEM") / "samples" / name / name
    return [*on_cpu(1), "stdbuf", "-oL", program, "veth0", *words]


def medians(*ways: Callable[[], float], rounds: int = ROUNDS) -> list[float]:
    """Of rounds in which the ways take turns, so that the machine's moods reach all alike."""
    return [median(column) for column in zip(*([way() for way in ways] for _ in range(rounds)))]


def startup_of(segment: Path, master: Callable[[], object]) -> dict[str, float]:
    runs = []
    for _ in range(9):
        with sim(segment) as printed:
            master()
        runs.append(json.loads(printed[0])["virtual"]["startup"])
    return {key: median(run[key] for run in runs) for key in ("frames", "ms")}


def start_catena() -> None:
    output(*on_cpu(1), CATENA, "run", "-i", "veth0", "--cycles", 10)


def start_soem() -> None:
    with beside(*soem("simple_ng")) as master:
        assert master.stdout and any("now operational" in line for line in master.stdout)


def startup() -> Iterator[Row]:
    ours = startup_of(MIXED, start_catena)
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as one:
        one.write("slaves: [{model: ao4}]")
        one.flush()
        alone = startup_of(Path(one.name), start_catena)
    yield Row("start-up of 100 slaves, ms", ours["ms"], alone["ms"], "one slave", 2)
    peer("CATENA_SOEM")
    theirs = startup_of(MIXED, start_soem)
    yield Row("start-up of 100 slaves, ms", ours["ms"], theirs["ms"], "SOEM", 1 / 5)
    yield Row("start-up of 100 slaves, frames", ours["frames"], theirs["frames"], "SOEM", 1 / 20)


def bare_trip(size: int) -> float:
    with serving(*on_cpu(0), RING, "veth1"):
        return int(output(*on_cpu(1), RING, "veth0", size, 250_000, 3000)) / 1000


def trip(link: str = "veth0", cycle: str = "250us", cycles: int = 3000,
         spins: bool = True) -> float:
    report = output(*on_cpu(1), CATENA, "run", "-i", link, "--json", "--cycle", cycle,
                    "--cycles", cycles, *(["--busy-poll"] if spins else []))
    return float(json.loads(report)["round_trip_us"]["p50"])


def trip_through(segment: Path, link: str = "veth0", **options: object) -> Callable[[], float]:
    def measure() -> float:
        with sim(segment):
            return trip(link, **options)  # type: ignore[arg-type]
    return measure


def round_trip() -> Iterator[Row]:
    for count, segment in (5, SMALL), (100, MIXED):
        size = cycle_figures(segment, 1)["bytes"]
        ours, bare = medians(trip_through(segment), lambda: bare_trip(size))
        yield Row(f"round trip, {count} slaves, us", ours, bare, "bare ring", 1.1)


def xdp() -> Iterator[Row]:
    for way, spins in ("spinning", True), ("sleeping", False):
        by_xdp, by_ring = medians(*(trip_through(SMALL, link, spins=spins)
                                    for link in ("xdp:veth0", "veth0")))
        yield Row(f"round trip by AF_XDP, {way}, us", by_xdp, by_ring, "packet ring", None)


def soem_trip() -> float:
    with sim(MIXED), beside(*soem("simple_ng")) as master:
        assert master.stdout
        times = (re.search(r"(\d+) usec  WKC", line) for line in master.stdout)
        return median(islice((int(found[1]) for found in times if found), 300))


def cpu_per_cycle(pid: int, but_main: bool) -> float:
    """Microseconds in each millisecond, by the scheduler's own count."""
    def used() -> int:
        return sum(int((task / "schedstat").read_text().split()[0])
                   for task in Path(f"/proc/{pid}/task").iterdir()
                   if not but_main or task.name != str(pid))
    began, before = time.monotonic(), used()
    time.sleep(2)
    return round((used() - before) / (time.monotonic() - began) / 1e6, 1)


def soem_cpu() -> float:
    """Its main thread only prints, and is left out."""
    with sim(MIXED), beside(*soem("ec_sample", 1000)) as master:
        assert master.stdout and any("Processdata cycle" in line for line in master.stdout)
        return cpu_per_cycle(master.pid, but_main=True)


def catena_cpu(io: str) -> float:
    """SOEM's sample does what `io: end` does: it reads the last answer, sends, and sleeps."""
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as station:
        output(CATENA, "scan", "-i", f"sim:{MIXED}", "--save", station.name, "--force")
        with open(station.name, "a") as text:
            text.write(f"tasks: [{{name: main, io: {io}}}]\n")
        with sim(MIXED), beside(*on_cpu(1), CATENA, "run", "-i", "veth0", "-c", station.name,
                                "--dc", "on", "--priority", 40) as master:
            time.sleep(1.5)
            assert master.poll() is None
            return cpu_per_cycle(master.pid, but_main=False)


def beside_soem() -> Iterator[Row]:
    peer("CATENA_SOEM")
    ours, theirs = medians(trip_through(MIXED, cycle="5ms", cycles=300, spins=False), soem_trip,
                           rounds=3)
    yield Row("round trip, sleeping, 100 slaves, us", ours, theirs, "SOEM", 1)
    at_end, at_begin, theirs = medians(lambda: catena_cpu("end"), lambda: catena_cpu("begin"),
                                       soem_cpu)
    yield Row("CPU a cycle, sleeping, I/O at the end, us", at_end, theirs, "SOEM", 1)
    yield Row("CPU a cycle, sleeping, I/O at the beginning, us", at_begin, theirs, "SOEM", 1)


def beside_kickcat() -> Iterator[Row]:
    """Both simulate 100 slaves from one EEPROM image. What the bare ring takes is not theirs."""
    program = peer("CATENA_KICKCAT_SIM")
    config = peer("CATENA_KICKCAT_SLAVES") / "freedom-k64f.json"
    image = (config.parent / json.loads(config.read_text())["eeprom"]).resolve()

    def through_kickcat() -> float:
        with beside(*on_cpu(0), "stdbuf", "-oL", program, "-i", "veth1", "-s",
                    *[config] * 100) as simulator:
            assert simulator.stdout and any("Start EtherCAT" in line for line in simulator.stdout)
            return trip(cycle="2ms", cycles=500)

    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump({"slaves": [{"eeprom": str(image), "count": 100}]}, file)
        file.flush()
        ours, theirs, bare = medians(trip_through(Path(file.name), cycle="2ms", cycles=500),
                                     through_kickcat, lambda: bare_trip(1500), rounds=3)
    yield Row("round trip through a simulator, us", ours, theirs, "KickCAT", None)
    yield Row("the same without the bare ring, us", ours - bare, theirs - bare, "KickCAT", 1 / 5)
