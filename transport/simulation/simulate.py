"""Check the universal curve on the device itself."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import SOFT_ORBITS, lead_orbits
from billiard.classical.contacts.placement import choose_contacts
from billiard.classical.contacts.result import LeadOrbits
from billiard.quantum.differences.resolution import check_degeneracy, check_size
from billiard.quantum.differences.subspace import margin_for
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity.arrangement import Arrangement, arrange, arrange_sweep
from transport.cavity.copies import (
    DEFAULT_STEP,
    MOST_COPIES,
    energies_needed,
    simulate_copy,
    spread_over,
)
from transport.cavity.ensemble import Ensemble
from transport.dot.coefficient import Coefficient, KnownK, coefficient
from transport.dot.device import Device, walls_of
from transport.dot.gated import known_positions
from transport.dot.validity import is_chaotic, strong_disorder, weak_field_limit
from transport.dot.whole import gathered, lead_widths, softened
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
    strain: float | None = None,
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
        constrictions, and in a `billiard.SoftDot` over its saddles.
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
    strain : float, optional
        The greatest strain by which a copy is stretched at constant area, dimensionless, from 0 to
        0.3. The default is 0.03. But if gates of a soft dot have a `sweep`, the copies are the
        settings of that sweep, and are not strained.
    distortions : int, optional
        The number of weak, smooth random potentials that each copy takes in turn from one energy to
        the next. They give further samples at little cost. The default is 8, but none if `energies`
        is given, if `strain` is 0, or if the walls are hard, clean and not chaotic.
    step : float
        The upper limit on the lattice spacing times the highest wavenumber, dimensionless, from
        0.01 to 1. Where a soft dot is deepest, it may be exceeded by a quarter.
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
    given_dot = gathered(device, shape, positions=positions, widths=widths, potential=potential)
    seed, fields_given = integer("seed", seed), None if field is None else _checked_fields(field)
    device = softened(_with_leads(given_dot, seed))
    shape, size = walls_of(device), math.sqrt(device.area)
    flux = 0.0 if fields_given is None else float(device.flux(np.abs(fields_given).max()))
    how: dict[str, Any] = {
        "energy_range": energy_range,
        "shifts": shifts,
        "step": step,
        "flux": flux,
    }
    how |= {} if strain is None else {"strain": strain}
    swept = arrange_sweep(device, seed, executor, **how)
    arrangement = arrange(device, seed, is_swept=bool(swept), **how)
    (ensemble, _, _, low, high), levels = arrangement, arrangement.levels
    check_degeneracy(shape.normalized(), flux, low**2)
    check_size(ensemble.spacing, math.ceil(levels) + 2 * margin_for((1, math.ceil(device.levels))))
    if distortions is None and (
        energies is not None or not _mixes(device, ensemble, bool(swept), executor)
    ):
        distortions = 0
    sizes = _sample_sizes(device, levels, samples, distortions, energies, len(swept) or 2)
    samples, distortions, count = sizes
    _check_values(samples * count * len(FIELD_GRID if fields_given is None else fields_given))

    outline, orbits = ensemble.outline(), _orbits(arrangement, seed, executor)
    known = coefficient(device, calibration, seed, executor)
    ideal = replace(
        device, transmissions=None, sweep_channels=None, sweep_areas=None, spin_orbit=None
    )
    half_flux = orbits.half_flux and orbits.half_flux * _broadening(ideal)
    fields, prediction = _fields_and_prediction(ideal, known, fields_given, half_flux)
    tasks = [
        (
            arranged.ensemble,
            spread_over(arranged.low, arranged.high, count),
            setting.flux(fields),
            setting.dephasing_rate,
            distortions,
            n,
        )
        for n, (setting, arranged) in zip(range(samples), cycle(swept or [(device, arrangement)]))
    ]
    members = run_tasks(simulate_copy, tasks, label="Copies of the device", executor=executor)

    values, profile = np.array([member["g"] for member in members]), universal_profile(ideal)
    squares = _mean_squares(values, distortions or 1, device.thermal_energy * count / levels)
    found = summarise(fields, values, squares, profile)
    drift, drift_error = jackknife(np.abs, np.array([member["drift"] for member in members]))
    floor = shape.mean_potential * shape.area if isinstance(shape, SoftDot) else 0.0
    return Simulation(
        shape=walls_of(given_dot),
        device=_as_given(given_dot, device),
        **_contacts(device, ensemble),
        outline=outline.scaled(size),
        field=fields,
        wavenumbers=np.sqrt(spread_over(low, high, count) ** 2 + floor) / size,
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
            *validity.of_walls(device, seed),
            *strong_disorder(device),
            *validity.unresolved(fields, found["fwhm"], samples),
            *validity.several_dips(fields, found, profile),
            *validity.small_basis(float(drift), float(drift_error)),
            *validity.thermal_range(device, levels, levels * (distortions or 1) / count),
        ),
        **found,
    )


def _with_leads(device: Device, seed: int) -> Device:
    """A device with a potential needs its leads before its dot can be found."""
    if device.potential is None or known_positions(device):
        return device
    widths = lead_widths(device) / math.sqrt(device.area)
    return replace(
        device, positions=choose_contacts(walls_of(device).normalized(), widths, seed=seed)
    )


def _as_given(given: Device, solved: Device) -> Device:
    """With the channels that a potential leaves, but with no function, which cannot be pickled."""
    if given.potential is None:
        return given
    potential = None if callable(given.potential) else given.potential
    return replace(
        given, channels=solved.channels, transmissions=solved.transmissions, potential=potential
    )


def _contacts(device: Device, ensemble: Ensemble) -> dict[str, Any]:
    """The leads' positions and widths, or for gates with soft walls those of the saddles."""
    positions, widths = tuple(ensemble.positions.tolist()), ensemble.widths
    if ensemble.soft and isinstance(device.shape, SoftDot) and device.shape.gates:
        positions = known_positions(device) or positions
        widths = np.abs(np.diff(ensemble.soft.wet_mouths())).ravel()
    return {"positions": positions, "widths": tuple((widths * math.sqrt(device.area)).tolist())}


def _mixes(device: Device, ensemble: Ensemble, is_swept: bool, executor: Executor | None) -> bool:
    """Whether weak potentials leave the mean as it is. They would break up a regular billiard."""
    if not (ensemble.strain or is_swept):
        return False
    return bool(device.disorder or ensemble.soft or is_chaotic(device, DEFAULT_SEED, executor))


def _orbits(arrangement: Arrangement, seed: int, executor: Executor | None) -> LeadOrbits:
    ensemble, shape, openings, _, _ = arrangement
    scale = math.sqrt(shape.area)
    contacts: dict[str, Any] = {"positions": ensemble.positions, "widths": openings * scale}
    return lead_orbits(
        shape,
        **({"trajectories": SOFT_ORBITS} if ensemble.soft else contacts),
        disorder=ensemble.disorder and ensemble.disorder.scaled(scale),
        seed=seed,
        executor=executor,
    )


def _sample_sizes(
    device: Device, levels: float, samples: Any, distortions: Any, energies: Any, multiple: int
) -> tuple[int, int, int]:
    """The checked numbers of copies, distortions and energies, with defaults for None."""
    if distortions is None:
        distortions = DEFAULT_DISTORTIONS
    distortions = integer("distortions", distortions, 0, MOST_COPIES)
    if samples is None:  # without distortions, four times the copies give about the same error
        wanted = np.clip(TOTAL_LEVELS / levels, *SAMPLE_RANGE) * (1 if distortions else 4)
        samples = multiple * max(round(float(wanted) / multiple), 1)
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
