"""Reading the vendors' ESI files in ../shared."""
from __future__ import annotations

import json
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, Iterator

from measure import CATENA, HERE, ROUNDS, Row, Skip, output

ESI = HERE.parent.parent / "shared" / "data" / "esi"
NOT_SLAVES = ("EK0000", "EK1200", "EK1210")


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
