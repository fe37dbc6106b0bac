"""The expected curve and the fit against simulated waves.

    python -m benchmarks.validation.expected SET

takes about half a CPU minute a dot, writes expected-SET.csv beside this file, and prints the
figures of docs/validation.md. Misses are relative for depth and width, and in e²/h for g. A pull is
a miss over the stated error and the waves' own, in quadrature.
"""

from __future__ import annotations

import csv
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import transport
from benchmarks.validation import dots
from benchmarks.validation.waves import simulated
from transport.expected import waves

# With waves, as users get it; from the orbits alone; and without the contacts' positions.
ROUTES = ("expected", "orbits", "plausible")


def misses(dot: dict[str, Any], curve: transport.ExpectedConductance) -> dict[str, Any]:
    g = np.array(dot["g"])
    found = {
        "rise_rms": math.sqrt(np.mean((curve.g - curve.g[0] - g + g[0]) ** 2)),
        "g0": curve.g[0] - g[0],
        "g0_pull": (curve.g[0] - g[0]) / math.hypot(curve.g_error[0], dot["g_error"][0]),
        "warnings": " ".join(warning.code for warning in curve.warnings),
    }
    for name, value, error, truth, noise in (
        ("depth", curve.depth, curve.depth_error, dot["depth"], dot["depth_error"]),
        ("fwhm", 1e3 * curve.fwhm, 1e3 * curve.fwhm_error, dot["fwhm_mT"], dot["fwhm_error_mT"]),
    ):
        found[name] = value / truth - 1
        found[f"{name}_error"] = error / value
        found[f"{name}_pull"] = (value - truth) / math.hypot(error, noise)
    return found


def curve_by(route: str, device: transport.Device, field: np.ndarray) -> Any:
    """The expected curve. It does not depend on k, so any k will do."""
    device = replace(device, positions=None) if route == "plausible" else device
    with patch.object(waves, "MOST_ELECTRONS", 0 if route == "orbits" else waves.MOST_ELECTRONS):
        return transport.magnetoconductance(device, 1.0, field=field).expected


def rows_of(name: str, dot: dict[str, Any]) -> list[dict[str, Any]]:
    device = dots.device(dot, dots.shapes(name)[dot["shape"]])
    field = np.array(dot["field_mT"]) / 1e3
    routes = ROUTES if dot["contacts"] == "chosen" and name == "test" else ROUTES[:2]
    label = {key: dot[key] for key in ("shape", "electrons", "channels", "gamma", "contacts")}
    if device.disorder:
        label["disorder"] = device.disorder.scaled(1e6).in_words(" µm")
    rows = [label | {"route": r} | misses(dot, curve_by(r, device, field)) for r in routes]
    # The fit doubles the cost.
    if name != "test" or (dot["contacts"] != "chosen" and not dot["gamma"]):
        return rows
    options = {"background": "constant", "fixed": {"field_offset": 0.0}}
    both_sides = np.append(-field[:0:-1], field), np.append(dot["g"][:0:-1], dot["g"])
    fit = transport.fit_trace(device, *both_sides, calibration=False, **options)
    for prefix, result in ("universal_", fit), ("", fit.expected):
        for key in "gamma", "gamma_error":
            rows[0][f"{prefix}fitted_{key}"] = getattr(result, key, None)
    return rows


def figures(rows: list[dict[str, str]]) -> dict[str, float]:
    """Of the rows of one route, as the table holds them."""

    def column(key: str) -> np.ndarray:
        return np.array([float(row.get(key) or "nan") for row in rows])

    worst = np.maximum(abs(column("depth")), abs(column("fwhm")))
    warned = np.array([bool(row["warnings"]) for row in rows])
    found = {
        "dots": len(rows),
        "median depth": np.nanmedian(abs(column("depth"))),
        "median width": np.nanmedian(abs(column("fwhm"))),
        "rise within 0.025": np.mean(column("rise_rms") <= 0.025),
        "g(0) within 0.1": np.mean(abs(column("g0")) <= 0.1),
        **{
            f"1σ of {key}": np.mean(abs(column(f"{key}_pull")) < 1)
            for key in ("depth", "fwhm", "g0")
        },
        "beyond 25%": np.sum(~(worst <= 0.25)),
        "of them without a warning": np.sum(~(worst <= 0.25) & ~warned),
        "with a warning": warned.sum(),
    }
    for prefix in ("", "universal_") if any(row.get("fitted_gamma") for row in rows) else ():
        miss = abs(column(f"{prefix}fitted_gamma") - column("gamma"))
        pulls = (miss / column(f"{prefix}fitted_gamma_error"))[np.isfinite(miss)]
        found[f"{prefix}fits"] = len(pulls)
        found |= {f"{prefix}γ within {n}σ": np.mean(pulls < n) for n in (1, 2, 3)}
    return found


def table_of(name: str) -> Path:
    return Path(__file__).with_name(f"expected-{name}.csv")


def report(name: str) -> dict[str, dict[str, float]]:
    with table_of(name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    by_route = {route: [row for row in rows if row["route"] == route] for route in ROUTES}
    return {route: figures(chosen) for route, chosen in by_route.items() if chosen}


def main(name: str) -> None:
    rows = [row for dot in simulated(name) for row in rows_of(name, dot)]
    with table_of(name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, max(rows, key=len), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({k: f"{v:.3f}" if isinstance(v, float) else v for k, v in row.items()})
    for route, found in report(name).items():
        print(f"{route}:", ", ".join(f"{key} {value:.3g}" for key, value in found.items()))


if __name__ == "__main__":
    main(sys.argv[1])
