"""The semiclassical conductance of a device, from the orbits between its contacts.

An orbit of length ℓ stays coherent with the chance s = exp(−ℓ/vτ_φ); the rest is absorbed and fed
back, as by the evenly spread probe. That gives the classical conductance. A path that returns to
its own contact after enclosing the area a interferes with its time reverse. That gives the line

    L(f) = ⟨s cos(4π f a/A)⟩ / ⟨s⟩.

For orbits that have forgotten where they came from, L = 1/(1 + 8t/(M + γ)). That defines a t at
each flux, and the exact δg(t) of the universal theory then supplies all orders in 1/M.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np
from scipy.interpolate import CubicSpline

from billiard.classical.contacts.line_shape import cosines
from billiard.classical.contacts.passages import openings_of, passages
from billiard.classical.tracing.soft import flux_widths
from billiard.classical.tracing.table import table_of
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity.ensemble import Ensemble
from transport.dot.contacts import contact_conductances
from transport.dot.device import Device
from transport.exact.dephasing import dephased_dip
from transport.expected.cases import Case

PATHS = 8192
# Where the orbits' curves are tabulated, in h/e: in steps of 5%, and evenly near zero.
FLUXES = 0.03 * np.sinh(np.linspace(0, 7, 141))
# Below this L, where it is mostly noise, δg is taken as proportional to it.
LEAST_LINE = 0.02


def orbit_curves(
    device: Device, cases: list[Case], gammas: Floats, executor: Executor | None
) -> tuple[Floats, Floats]:
    """Fields in T, and the orbits' g [case, γ, field] for these dephasing rates of the device."""
    tasks = [
        (
            case.arrangement.ensemble,
            case.number,
            case.setting.channels,
            contact_conductances(case.setting),
            case.setting.fermi_wavenumber * case.setting.area**0.5,
            case.rates(device, gammas),
        )
        for case in cases
    ]
    found = run_tasks(_conductance, tasks, label="Orbits between contacts", executor=executor)
    field, curves = FLUXES / device.flux(1.0), []
    for case, g in zip(cases, found, strict=True):
        flux = np.minimum(case.setting.flux(field), FLUXES[-1])
        curves.append(CubicSpline(FLUXES, g, axis=1)(flux) + case.shift(device))
    return field, np.array(curves)


def _conductance(
    ensemble: Ensemble,
    number: int,
    pair: tuple[int, int],
    passing: Floats,
    wavenumber: float,
    gammas: Floats,
) -> Floats:
    """g [γ, flux] in e²/h on `FLUXES`, for one copy with this `pair` of channel numbers.

    `passing` holds the contacts' conductances in 2e²/h.
    """
    shape, channels = ensemble.soft or ensemble.shape, np.array(pair)
    if ensemble.soft:
        positions, spans = openings = openings_of(ensemble.soft)
        fluxes = flux_widths(ensemble.soft, openings)
    else:  # openings that hold exactly their channels give the quantum dwell time
        positions = ensemble.shifted_positions(number)
        spans = channels * math.pi / wavenumber / table_of(shape).outer_length
        fluxes = spans
    generator = np.random.default_rng([ensemble.seed, number, 2])
    paths = passages(shape, positions, spans, PATHS, generator, ensemble.disorder)
    # At unit area and speed the Heisenberg time is the wavenumber.
    coherent = np.exp(-np.outer(gammas, paths["dwell"]) / wavenumber)
    back = paths["exit"] == paths["entry"]
    # The contacts' conductances are quantized, and their classical fluxes are not. So the orbits
    # only say how many more of them cross the dot than would if they forgot their entrance.
    forgetful = 2 * fluxes.prod() / fluxes.sum() ** 2
    through = passing.prod() / passing.sum() * coherent[:, ~back].sum(axis=1) / PATHS / forgetful
    first, second = (
        n * (1 - coherent[:, paths["entry"] == lead].mean(axis=1)) for lead, n in enumerate(passing)
    )
    classical = 2 * (through + first * second / np.maximum(first + second, np.finfo(float).tiny))
    # A contact's backscattering lowers g in proportion to its channels times the other's, and its
    # paths return in proportion to the square of its own.
    weights = coherent[:, back] / channels[paths["entry"][back]] ** 2
    totals = np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    lines = weights @ cosines(paths["area"][back], FLUXES) / totals
    dips = [_dip(line, pair, g) for line, g in zip(lines, gammas, strict=True)]
    # The universal theory keeps the share M/(M + γ) coherent; these paths keep their own.
    kept = totals[:, 0] / max(np.sum(1.0 / channels[paths["entry"][back]] ** 2), 1e-300)
    return classical[:, None] - (kept * (1 + gammas / channels.sum()))[:, None] * np.array(dips)


def _dip(line: Floats, channels: tuple[int, int], gamma: float) -> Floats:
    resolved = np.clip(line, LEAST_LINE, 1)
    t = (sum(channels) + gamma) / 8 * (1 / resolved - 1)
    return dephased_dip(t, channels, gamma) * line / resolved
