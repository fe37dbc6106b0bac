"""Check the universal curve on the device itself."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import lead_orbits
from billiard.quantum.differences.resolution import check_degeneracy, check_size
from billiard.quantum.differences.subspace import margin_for
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity.arrangement import arrange
from transport.cavity.copies import (
    DEFAULT_STEP,
    MOST_COPIES,
    energies_needed,
    simulate_copy,
    spread_over,
)
from transport.cavity.ensemble import DEFAULT_STRAIN
from transport.dot.coefficient import Coefficient, KnownK, coefficient
from transport.dot.device import Device, walls_of, whole_dot
from transport.dot.validity import is_chaotic, strong_disorder, weak_field_limit
from transport.prediction.magnetoconductance import universal_curve
from transport.prediction.result import Magnetoconductance
from transport.simulation import validity
from transport.simulation.result import Simulation
from transport.simulation.statistics import jackknife, summarise, thermal_square
from transport.universal.line_shape import ExactLine
from transport.universal.profile import universal_profile

# In expected half widths. On the last three a Lorentzian has 1.5% of its depth left.
FIELD_GRID = np.array([0, 0.25, 0.5, 0.75, 1, 1.4, 2, 3, 4.5, 6.5, 8.5, 10.5])
# The half width, in flux quanta, to assume if neither the theory nor the orbits give one.
FALLBACK_HALF_FLUX = 0.2
# The default copies hold this many levels in all, and each gets so many distortions. That gives
# the depth to about 0.015 e²/h.
TOTAL_LEVELS, SAMPLE_RANGE, DEFAULT_DISTORTIONS = 1600, (10, 50), 8
# A scatter of fewer copies would itself be uncertain by more than 40%.
FEWEST_SAMPLES = 4
MAX_ENERGIES, MAX_FIELDS, MAX_VALUES = 100_000, 500, 10**8


def simulate(
    device: Device,
    shape: Shape | None = None,
    *,
    calibration: KnownK = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    potential: Any = None,
    field: ArrayLike | None = None,
    energy_range: ArrayLike | None = None,
    energies: int | None = None,
    samples: int | None = None,
    shifts: ArrayLike | None = None,
    strain: float = DEFAULT_STRAIN,
    distortions: int | None = None,
    step: float = DEFAULT_STEP,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Simulation:
    """Simulate a device's mean conductance against the field by solving its wave equation.

    The conductance of the open dot is averaged over energies and over slightly changed copies of
    the dot. No random-matrix theory enters, so the result can test the universal curve.

    Parameters
    ----------
    device : Device
        The dot, which needs a shape. If that is a `billiard.GatedDot`, the waves pass through its
        constrictions.
    shape, positions, widths, potential : optional
        These replace the device's own; see `Device`. A `shape` also drops the device's contacts.
    calibration : billiard.Calibration, float or False, optional
        The k of the universal curve, which the result holds beside the simulated one; see
        `magnetoconductance`. False skips that curve, and with it the calibration.
    field : array_like, optional
        Up to 500 magnetic fields, in T; zero is added if it is missing. By default 12 fields span
        the dip.
    energy_range : (float, float), optional
        The lowest and the highest energy, as fractions of the Fermi energy. The default range spans
        up to ±16% and 160 levels, as far as the contacts keep their channels.
    energies : int, optional
        The number of energies within that range. By default it follows from the range, the decay
        rate of the dot's states and `distortions`.
    samples : int, optional
        The number of copies, at least 4. Errors fall as its inverse square root. By default there
        are 10 to 50 copies, and four times as many without distortions.
    shifts : (float, float), optional
        The greatest distance by which each contact moves in a copy, in m. The default is 0.3
        widths, or no shift at all with gates or a potential.
    strain : float
        The greatest strain by which a copy is stretched at constant area, dimensionless, from 0 to
        0.3.
    distortions : int, optional
        The number of weak, smooth random potentials that each copy takes in turn from one energy to
        the next. They give further samples at little cost. The default is 8, but none if `energies`
        is given, if `strain` is 0, or if the shape is clean and not chaotic.
    step : float
        The upper limit on the lattice spacing times the highest wavenumber, dimensionless, from
        0.01 to 1.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where the copies, one to a task, run; local threads by default.

    Returns
    -------
    Simulation
        The simulated conductance in e²/h at each field in T, its variance, and the depth and the
        width of the dip, all with errors.

    Examples
    --------
    Even a small run on a tiny dot shows weak localization: the conductance rises with the field by
    several standard errors.

    >>> import billiard
    >>> import transport
    >>> shape = billiard.asymmetric_stadium()
    >>> dot = transport.Device(area=0.1e-12, electrons=200, channels=(1, 1), shape=shape)
    >>> simulated = transport.simulate(dot, calibration=False, field=[0, 0.05], samples=6)
    >>> rise = simulated.g[1] - simulated.g[0]
    >>> print(rise > 3 * simulated.rise_error[1])
    True
    """
    device = whole_dot(device, shape, positions=positions, widths=widths, potential=potential)
    shape, size, seed = walls_of(device), math.sqrt(device.area), integer("seed", seed)
    given = None if field is None else _checked_fields(field)
    flux = 0.0 if given is None else float(device.flux(np.abs(given).max()))
    arrangement = arrange(
        device, seed, energy_range=energy_range, shifts=shifts, strain=strain, step=step, flux=flux
    )
    (ensemble, tuned, openings, low, high), levels = arrangement, arrangement.levels
    check_degeneracy(shape.normalized(), flux, low**2)
    check_size(ensemble.spacing, math.ceil(levels) + 2 * margin_for((1, math.ceil(device.levels))))
    if distortions is None and (
        energies is not None
        or not strain
        or not (device.disorder or is_chaotic(device, DEFAULT_SEED, executor))
    ):
        distortions = 0
    samples, distortions, count = _sample_sizes(device, levels, samples, distortions, energies)
    _check_values(samples * count * len(FIELD_GRID if given is None else given))

    outline, scale = ensemble.outline(), math.sqrt(tuned.area)
    orbits = lead_orbits(
        tuned,
        positions=ensemble.positions,
        widths=openings * scale,
        disorder=ensemble.disorder and ensemble.disorder.scaled(scale),
        seed=seed,
        executor=executor,
    )
    known = coefficient(device, calibration, seed, executor)
    if callable(device.potential):  # the ensemble has it, and a result must be fit to pickle
        device = replace(device, potential=None)
    ideal = replace(
        device, transmissions=None, sweep_channels=None, sweep_areas=None, spin_orbit=None
    )
    half_flux = orbits.half_flux and orbits.half_flux * _broadening(ideal)
    fields, prediction = _fields_and_prediction(ideal, known, given, half_flux)
    wavenumbers = spread_over(low, high, count)
    shared = (ensemble, wavenumbers, device.flux(fields), device.dephasing_rate, distortions)
    tasks = [(*shared, n) for n in range(samples)]
    members = run_tasks(simulate_copy, tasks, label="Copies of the device", executor=executor)

    values, profile = np.array([member["g"] for member in members]), universal_profile(ideal)
    squares = _mean_squares(values, distortions or 1, device.thermal_energy * count / levels)
    found = summarise(fields, values, squares, profile)
    drift, drift_error = jackknife(np.abs, np.array([member["drift"] for member in members]))
    return Simulation(
        shape=shape,
        device=device,
        positions=tuple(ensemble.positions.tolist()),
        widths=tuple((ensemble.widths * size).tolist()),
        outline=outline.scaled(size),
        field=fields,
        wavenumbers=wavenumbers / size,
        conductances=values,
        distortions=distortions,
        unknowns=max(int(member["nodes"]) for member in members),
        method_error=float(drift),
        prediction=prediction,
        orbits=orbits,
        warnings=(
            *orbits.warnings,
            *validity.of_universal_curve(prediction, orbits.warnings),
            *validity.bent_orbits(ideal, fields),
            *validity.ignored(replace(device, spin_orbit=None) != ideal),
            *validity.spinless(device),
            *validity.hard_walls(device, shape, ensemble.potential),
            *strong_disorder(device),
            *validity.unresolved(fields, found["fwhm"], samples),
            *validity.several_dips(fields, found, profile),
            *validity.small_basis(float(drift), float(drift_error)),
            *validity.thermal_range(device, levels, levels * (distortions or 1) / count),
        ),
        **found,
    )


def _sample_sizes(
    device: Device, levels: float, samples: Any, distortions: Any, energies: Any
) -> tuple[int, int, int]:
    """The checked numbers of copies, distortions and energies, with defaults for None."""
    if distortions is None:
        distortions = DEFAULT_DISTORTIONS
    distortions = integer("distortions", distortions, 0, MOST_COPIES)
    if samples is None:  # without distortions, four times the copies give about the same error
        wanted = np.clip(TOTAL_LEVELS / levels, *SAMPLE_RANGE) * (1 if distortions else 4)
        samples = 2 * round(float(wanted) / 2)
    if energies is None:
        energies = min(energies_needed(device, levels) * (distortions or 1), MAX_ENERGIES)
    count = integer("energies", energies, distortions or 1, MAX_ENERGIES)
    return integer("samples", samples, FEWEST_SAMPLES, MOST_COPIES), distortions, count


def _mean_squares(values: Floats, traces: int, thermal: float) -> Floats:
    """⟨g²⟩ [copy, field] at k_B T = `thermal` energy steps, of so many interleaved traces."""
    parts = [values[..., n::traces] for n in range(traces)]
    squares = [thermal_square(part, thermal / traces) for part in parts]
    return np.average(squares, axis=0, weights=[part.shape[-1] for part in parts])


def _broadening(device: Device) -> float:
    """The factor by which dephasing widens the dip."""
    return math.sqrt(1 + device.dephasing_rate / device.openness)


def _checked_fields(field: ArrayLike) -> Floats:
    fields = numbers("field", field, -100, 100).ravel()
    if len(fields) > MAX_FIELDS:
        raise InputError(f"{len(fields)} fields exceed the limits; give at most {MAX_FIELDS}")
    return fields if (fields == 0).any() else np.append(0.0, fields)


def _check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(
            f"{count:.3g} conductances exceed the limits; use fewer fields, energies or samples, "
            f"to make at most {MAX_VALUES:g}"
        )


def _fields_and_prediction(
    device: Device, known: Coefficient, fields: Floats | None, half_flux: float | None
) -> tuple[Floats, Magnetoconductance | None]:
    line = ExactLine(device)
    if fields is None:
        half_field = (half_flux or FALLBACK_HALF_FLUX) / device.flux(1.0)
        # κ(∞) misjudges a dot that is left before κ settles, so the orbits go first.
        if half_flux is None and known.k:
            half_field = universal_curve(device, known, line, np.zeros(1)).fwhm / 2
        top = min(half_field * FIELD_GRID[-1], weak_field_limit(device))
        fields = FIELD_GRID / FIELD_GRID[-1] * top
    span = np.abs(fields).max() * np.linspace(-1, 1, 301)
    return fields, universal_curve(device, known, line, span) if known.k else None
