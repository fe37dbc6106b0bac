"""Measure each row beside its baseline.

    python benchmarks/run.py [--json] [--growth | --commands | KEY ...]

Every row runs in a process of its own, which gives its peak memory and keeps rows apart.
"""

from __future__ import annotations

import argparse
import importlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROWS = (
    "spectrum",
    "sweep",
    "bounces",
    "disorder",
    "threads",
    "delta3",
    "delta_g",
    "open_cavity",
    "table",
    "high_levels",
    "precise_k",
    "many_levels",
    "screening",
    "soft_orbits",
    "soft_cavity",
)
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks import commands, growth, harness  # noqa: E402 (needs the path above)

KEYS = (*ROWS, *growth.CASES, *commands.CASES)


def measure_here(key: str) -> dict[str, Any]:
    if key in commands.CASES:
        return commands.CASES[key]()
    if key in growth.CASES:
        return growth.CASES[key]() | {"peak_mb": harness.peak_megabytes()}
    row = importlib.import_module(f"benchmarks.rows.{key}")
    try:
        found = row.measure()
    except harness.MissingPeerError as error:
        found = {"ratio": None, "skipped": str(error)}
    return {"target": row.TARGET, "peak_mb": harness.peak_megabytes(), **found}


def measure_apart(key: str) -> dict[str, Any]:
    print(f"measuring {key} ...", file=sys.stderr)
    command = [sys.executable, __file__, "--child", key]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def line(key: str, found: dict[str, Any]) -> str:
    if "skipped" in found:
        return f"{key:18} skipped: {found['skipped']}"
    text = f"{key:18} {found['seconds']:9.3g} s {found['peak_mb']:7.0f} MB"
    if "ratio" in found:
        verdict = "met" if found["ratio"] >= found["target"] else "MISSED"
        text += f" {found['ratio']:8.3g}× (target {found['target']:g}×, {verdict})"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys", nargs="*", metavar="KEY", help=", ".join(KEYS))
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--growth", action="store_true", help="usual jobs, and ten times them")
    parser.add_argument("--commands", action="store_true", help="whole commands")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        print(json.dumps(measure_here(arguments.child), default=float))
        return
    usual = growth.CASES if arguments.growth else commands.CASES if arguments.commands else ROWS
    keys = arguments.keys or usual
    if unknown := set(keys) - set(KEYS):
        parser.error(f"unknown key {unknown.pop()!r}")
    results = {key: measure_apart(key) for key in keys}
    if arguments.json:
        print(json.dumps(results, indent=2))
    else:
        print("\n".join(line(key, found) for key, found in results.items()))


if __name__ == "__main__":
    main()
