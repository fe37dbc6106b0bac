"""The expected curve of soft dots, against long simulations with another seed.

    python -m benchmarks.validation.soft_dots develop | test | report | donors | series

`test` takes twelve layouts and writes soft-test.csv. Each dot is also simulated as it might really
be: on a wafer, and at places on the plateaus, that are drawn from their stated errors.
soft-first.csv holds the first such test, on twelve other layouts. It showed two errors to be too
small, and `develop` takes the orbits' error of the depth from its long simulations. `report` sums
up both tables. All of these data are simulated.
"""

from __future__ import annotations

import csv
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import billiard
import transport
from benchmarks.validation.soft_layouts import drawn_layout, example
from billiard.gates.variants import varied
from transport.dot.soft import PLATEAU_ERROR, WAFER_ERROR
from transport.dot.validity import coherent_lifetime
from transport.expected import waves
from transport.expected.conductance import expected_conductance
from transport.expected.sampling import estimate_curves

FIRST, TABLE = (Path(__file__).with_name(f"soft-{name}.csv") for name in ("first", "test"))
TEST = range(200, 212)
LONG_COPIES, REAL_COPIES = 56, 20
SIZES = ("depth", "fwhm", "g0")


def device_of(seed: int) -> transport.Device:
    return transport.Device.from_gates(
        drawn_layout(seed, kind=("strips", "sheets")[seed % 2]).dot()
    )


def expected(
    device: transport.Device, *, orbits_only: bool = False
) -> transport.ExpectedConductance:
    with mock.patch.object(waves, "MOST_ELECTRONS", 0 if orbits_only else waves.MOST_ELECTRONS):
        (estimate,) = estimate_curves(device, np.array([device.dephasing_rate]), 0, None).values()
    return expected_conductance(device, estimate, np.zeros(1))


def sizes(name: str, found: Any) -> dict[str, float]:
    """The depth and g(0) in e²/h and the width in mT, with their errors."""
    values = (found.depth, 1e3 * (found.fwhm or math.nan), found.g[0])
    errors = (found.depth_error, 1e3 * (found.fwhm_error or math.nan), found.g_error[0])
    rows = zip(SIZES, values, errors, strict=True)
    return {
        f"{name}_{k}{end}": round(float(x), 4)
        for k, *xs in rows
        for end, x in zip(("", "_error"), xs, strict=True)
    }


def develop() -> None:
    misses = []
    for row in np.genfromtxt(FIRST, delimiter=",", names=True):
        device = device_of(int(row["seed"]))
        share = row["long_depth"] / expected(device, orbits_only=True).depth - 1
        misses.append(share * math.sqrt(coherent_lifetime(device) / 10))
    print(f"The orbits miss the depth by {np.sqrt(np.mean(np.square(misses))):.2f} rms.")


def really(device: transport.Device, seed: int) -> transport.Device:
    rng, dot = np.random.default_rng([seed, 22]), device.shape
    depth, density = 1 + WAFER_ERROR * rng.standard_normal(2)
    wafer = {"depth": depth * dot.gates.wafer.depth, "density": density * dot.gates.wafer.density}
    plateau = PLATEAU_ERROR * math.sqrt(3) * rng.uniform(-1, 1, 2)
    return transport.Device.from_gates(varied(dot, plateau=plateau, **wafer))


def row_of(seed: int) -> dict[str, Any]:
    device = device_of(seed)
    curve, stack = expected(device), device.shape.gates
    row: dict[str, Any] = {
        "seed": seed,
        "metal": device.shape.name,
        "area_um2": round(1e12 * device.area, 3),
        "depth_nm": round(1e9 * stack.wafer.depth),
        "channels": "{}+{}".format(*device.channels),
        "warnings": " ".join(warning.code for warning in curve.warnings),
    }
    row |= sizes("expected", curve) | sizes("orbits", expected(device, orbits_only=True))
    _, depth, fwhm = curve.error_sources["sampling"]
    row |= {"sampling_depth_error": round(depth, 4), "sampling_fwhm_error": round(1e3 * fwhm, 4)}
    for name, dot, copies in (
        ("long", device, LONG_COPIES),
        ("real", really(device, seed), REAL_COPIES),
    ):
        row |= sizes(name, transport.simulate(dot, calibration=False, samples=copies, seed=1))
    return row


def test() -> None:
    with TABLE.open("w", newline="") as file:
        for seed in TEST:
            row = row_of(seed)
            writer = csv.DictWriter(file, row, lineterminator="\n")
            writer.writerows([dict(zip(row, row, strict=True))] * (seed == TEST[0]) + [row])
            file.flush()
    report()


def report() -> None:
    for path in FIRST, TABLE:
        print(path.name)
        _sum_up(np.genfromtxt(path, delimiter=",", names=True))


def _sum_up(table: np.ndarray) -> None:
    for ours, truth, errors in [
        ("expected", "long", "sampling"),
        ("expected", "long", "expected"),
        ("expected", "real", "expected"),
        ("orbits", "long", "orbits"),
    ]:
        for size in SIZES[: 2 + (errors != "sampling")]:
            miss = np.nan_to_num(
                np.abs(table[f"{ours}_{size}"] - table[f"{truth}_{size}"]), nan=np.inf
            )
            allowed = np.hypot(table[f"{errors}_{size}_error"], table[f"{truth}_{size}_error"])
            shares = np.nan_to_num(miss / table[f"{truth}_{size}"], nan=np.inf)
            print(
                f"{ours} against {truth}, {errors} errors, {size}: "
                f"median miss {np.median(shares):.1%}, most {shares.max():.0%}; "
                f"{np.sum(miss <= allowed)} and {np.sum(miss <= 2 * allowed)} of {len(miss)} "
                "within one and two errors"
            )


def donors() -> None:
    """Small-angle scattering in a dot whose contacts see each other."""
    dot = drawn_layout(1, area=0.3, depth=80, channels=(2, 2)).dot()
    for mobility in None, 300, 100, 30:  # in m²/Vs
        path = mobility and mobility * 6.582e-16 * math.sqrt(2 * math.pi * dot.gates.wafer.density)
        disorder = billiard.Disorder(mean_free_path=path, scattering="small-angle")
        device = transport.Device.from_gates(dot, disorder=disorder)
        own = device.disorder and device.disorder.scaled(1e9)
        orbits = billiard.lead_orbits(dot, disorder=own, trajectories=16_000)
        found = transport.simulate(device, calibration=False, samples=32)
        print(
            mobility,
            f"direct {orbits.direct_share:.2f} T {orbits.transmission:.2f}",
            sizes("", found),
        )


def series() -> None:
    """Fit τ_φ(T) to waves whose rate is 1/τ_φ = aT + bT², with no saturation."""
    device = transport.Device.from_gates(example().dot())
    temperatures = np.array([0.1, 0.2, 0.4, 0.7, 1.1, 1.6])
    rates, field = 8e9 * temperatures + 6e9 * temperatures**2, 9e-3 * np.linspace(0, 1, 13) ** 1.6
    found = [
        transport.simulate(
            replace(device, dephasing_time=1 / rate),
            calibration=False,
            field=field,
            samples=12,
            seed=n,
        ).g
        for n, rate in enumerate(rates, 1)
    ]
    print(
        fitted_series(device, temperatures, field, np.array(found)),
        f"\ntrue τ_φ in ns: {1e9 / rates}",
    )


def fitted_series(
    device: transport.Device, temperatures: Any, field: Any, g: Any
) -> transport.SeriesFit:
    """The sweeps are mirrored and interpolated to 81 fields, and get an instrument's noise."""
    from scipy.interpolate import CubicSpline

    fields = np.linspace(-1, 1, 81) * field[-1]
    sweeps = CubicSpline(field, g, axis=1, bc_type=((1, np.zeros(len(g))), "natural"))(
        np.abs(fields)
    )
    noisy = sweeps + np.random.default_rng(0).normal(0, 0.003, sweeps.shape)
    return transport.fit_series(device, temperatures[:, None], fields, noisy, calibration=False)


if __name__ == "__main__":
    {f.__name__: f for f in (develop, test, report, donors, series)}[sys.argv[1]]()
