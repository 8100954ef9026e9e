"""Prints Catena's benchmarks as ratios within one run: run.py BUILD_FOLDER [NAME...]

docs/performance.md explains each. Frames travel only on a veth pair, in a network namespace that
this script makes for itself.
"""
from __future__ import annotations

import os
import subprocess
import sys

from busy import busy
from measure import IN_NAMESPACE, Row, Skip, output
from services import consoles, eoe_tcp, mailbox, modbus
from vendor_files import esi_folder, esi_lookup, esi_sweep
from virtual import bridge, clocks, faults, instructions, scale, segment
from wire import beside_kickcat, beside_soem, round_trip, startup, xdp

BENCHMARKS = [startup, round_trip, xdp, beside_soem, instructions, busy, segment, beside_kickcat,
              scale, clocks, faults, bridge, mailbox, eoe_tcp, modbus, consoles, esi_lookup,
              esi_folder, esi_sweep]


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
