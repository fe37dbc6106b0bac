"""Check the universal curve on the device itself."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.calibration import Calibration
from billiard.classical.contacts.orbits import lead_orbits
from billiard.classical.contacts.placement import choose_contacts
from billiard.quantum.resolution import check_degeneracy, check_size
from billiard.quantum.subspace import margin_for
from billiard.shapes.pieces import length_of
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, numbers, pair
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity import validity
from transport.cavity.contacts import contact_widths, wavenumber_window
from transport.cavity.ensemble import (
    Ensemble,
    depth_and_width,
    jackknife,
    simulate_member,
)
from transport.cavity.geometry import alignment
from transport.cavity.interior import DEFAULT_STEP, STEP_RANGE, spacing_for
from transport.cavity.result import Simulation
from transport.device import Device, require_device
from transport.prediction import Magnetoconductance, magnetoconductance
from transport.validity import weak_field_limit

# In expected half widths. On the last three a Lorentzian has 1.5% of its depth left.
FIELD_GRID = np.array([0, 0.25, 0.5, 0.75, 1, 1.4, 2, 3, 4.5, 6.5, 8.5, 10.5])
# The half width, in flux quanta, to assume if neither the theory nor the orbits give one.
FALLBACK_HALF_FLUX = 0.2
# The default copies hold this many levels in all, which gives the depth to about 0.02 e²/h.
TOTAL_LEVELS, SAMPLE_RANGE = 6400, (16, 200)
# A scatter of fewer copies would itself be uncertain by more than 40%.
FEWEST_SAMPLES = 4
MAX_SAMPLES, MAX_ENERGIES, MAX_FIELDS, MAX_VALUES = 10_000, 2000, 500, 10**8
# Contacts move by up to this share of their width, which `choose_contacts` leaves room for.
DEFAULT_SHIFT = 0.3
# Enough to change a spectrum of some hundred levels, and to change k by only a few per cent.
DEFAULT_STRAIN = 0.03
# A dip shallower than this many errors has no measurable width.
LEAST_DEPTH_IN_ERRORS = 3.0


def simulate(
    device: Device,
    shape: Shape,
    *,
    calibration: Calibration | float | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    field: ArrayLike | None = None,
    energy_range: ArrayLike | None = None,
    energies: int = 200,
    samples: int | None = None,
    shifts: ArrayLike | None = None,
    strain: float = DEFAULT_STRAIN,
    step: float = DEFAULT_STEP,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Simulation:
    """Solve the wave equation of the open dot, and average g(B) over energies and copies.

    Parameters
    ----------
    calibration
        A calibration or k, as for `magnetoconductance`, to draw the universal curve beside it.
    positions, widths
        Of the contacts: fractions of the outer wall (see `Shape.wall_at`), and m. By default the
        widths suit the channels, and the positions avoid direct paths.
    field
        In T; zero is added if it is missing. By default 12 values that span the dip.
    energy_range, energies
        The lowest and highest energy as shares of the Fermi energy, by default about ±16% as far
        as the contacts keep their channels; and how many energies to take between them.
    samples
        The number of copies, each a task for the `executor`. Errors fall as its square root.
    shifts, strain
        In each copy the contacts move by up to `shifts` in m, by default 0.3 widths, and the
        shape is stretched by up to `strain` at constant area.
    step
        The most that the lattice spacing times the highest wavenumber may be.
    """
    size = math.sqrt(require_device(device).area)
    unit, seed = checked_shape(shape).normalized(), integer("seed", seed)
    sizes = contact_widths(device, widths) / size
    low, high = (k * size for k in wavenumber_window(device, sizes * size, energy_range))
    count = integer("energies", energies, 1, MAX_ENERGIES)
    levels = (high**2 - low**2) / (4 * math.pi)
    if samples is None:
        samples = int(np.clip(2 * round(TOTAL_LEVELS / levels / 2), *SAMPLE_RANGE))
    samples = integer("samples", samples, FEWEST_SAMPLES, MAX_SAMPLES)
    given = None if field is None else _checked_fields(field, samples * count)
    moves = DEFAULT_SHIFT * sizes if shifts is None else pair("shifts", shifts, 0, 10 * size) / size
    if not (number("strain", strain, 0, 0.3) or moves.any()):
        raise InputError("with no shifts and no strain all copies are alike; allow one of them")
    strongest = 0.0 if given is None else float(device.flux(np.abs(given).max()))
    check_degeneracy(unit, strongest, low**2)
    spacing = spacing_for(unit, sizes, high, number("step", step, *STEP_RANGE), strongest)
    check_size(spacing, math.ceil(levels) + 4 * margin_for((1, math.ceil(device.levels))))

    chosen = choose_contacts(unit, sizes, seed=seed) if positions is None else positions
    places = pair("positions", chosen, 0, 1)
    ensemble = Ensemble(
        shape=unit.rotated(alignment(unit, places)),
        positions=places,
        widths=sizes,
        shifts=moves / length_of(unit.polylines(1e-5)[0]),
        strain=float(strain),
        wavenumbers=low + (high - low) * (np.arange(count) + 0.5) / count,
        spacing=spacing,
        seed=seed,
    )
    outline = ensemble.interior().shape  # refuses contacts that do not fit, before the work
    in_unit = sizes * math.sqrt(shape.area)
    orbits = lead_orbits(shape, positions=places, widths=in_unit, seed=seed, executor=executor)
    ideal = Device(
        area=device.area,
        electrons=device.electrons,
        channels=device.channels,
        effective_mass=device.effective_mass,
    )
    fields, prediction = _fields_and_prediction(ideal, calibration, given, orbits.half_flux)
    tasks = [(ensemble, device.flux(fields), n) for n in range(samples)]
    members = run_tasks(simulate_member, tasks, label="Copies of the device", executor=executor)

    values = np.array([member["g"] for member in members])
    found = _statistics(fields, values)
    return Simulation(
        shape=shape,
        device=device,
        positions=tuple(places.tolist()),
        widths=tuple((sizes * size).tolist()),
        outline=outline.scaled(size),
        field=fields,
        wavenumbers=ensemble.wavenumbers / size,
        conductances=values,
        unknowns=max(int(member["nodes"]) for member in members),
        method_error=max(float(member["miss"]) for member in members),
        prediction=prediction,
        orbits=orbits,
        warnings=(
            *orbits.warnings,
            *validity.of_universal_curve(prediction),
            *validity.bent_orbits(ideal, fields),
            *validity.ignored(device != ideal),
            *validity.unresolved(fields, found["fwhm"], samples),
        ),
        **found,
    )


def _checked_fields(field: ArrayLike, values_each: int) -> Floats:
    fields = numbers("field", field, -100, 100).ravel()
    if len(fields) > MAX_FIELDS or len(fields) * values_each > MAX_VALUES:
        raise InputError(
            f"{len(fields)} fields make {len(fields) * values_each:.3g} conductances; the limits "
            f"are {MAX_FIELDS} and {MAX_VALUES:g}. Use fewer fields, energies or samples"
        )
    return fields if (fields == 0).any() else np.append(0.0, fields)


def _fields_and_prediction(
    device: Device,
    calibration: Calibration | float | None,
    fields: Floats | None,
    half_flux: float | None,
) -> tuple[Floats, Magnetoconductance | None]:
    if isinstance(calibration, Calibration) and calibration.k is None:
        calibration = None
    if fields is None:
        half_field = (half_flux or FALLBACK_HALF_FLUX) / device.flux(1.0)
        # κ(∞) misjudges a dot that is left before κ settles, so the orbits go first.
        if half_flux is None and calibration is not None:
            half_field = magnetoconductance(device, calibration, field=[0]).fwhm / 2
        top = min(half_field * FIELD_GRID[-1], weak_field_limit(device))
        fields = FIELD_GRID / FIELD_GRID[-1] * top
    if calibration is None:
        return fields, None
    span = np.abs(fields).max() * np.linspace(-1, 1, 301)
    return fields, magnetoconductance(device, calibration, field=span)


def _statistics(fields: Floats, values: Floats) -> dict[str, Any]:
    means = values.mean(axis=2)
    g, g_error = jackknife(lambda mean: mean, means)
    moments = np.stack([means, (values**2).mean(axis=2)], axis=1)
    variance, variance_error = jackknife(lambda both: both[1] - both[0] ** 2, moments)
    distinct, columns = np.unique(np.abs(fields), return_index=True)
    found, errors = jackknife(lambda mean: depth_and_width(distinct, mean), means[:, columns])
    known = np.isfinite(found + errors) & [True, found[0] > LEAST_DEPTH_IN_ERRORS * errors[0]]
    result: dict[str, Any] = {
        "g": g,
        "g_error": g_error,
        "variance": variance,
        "variance_error": variance_error,
    }
    for name, value, error, valid in zip(("depth", "fwhm"), found, errors, known, strict=True):
        result |= {name: float(value) if valid else None}
        result |= {f"{name}_error": float(error) if valid else None}
    return result
