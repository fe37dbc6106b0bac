"""From a device to the ensemble of its copies and the window of energies that they share."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.placement import choose_contacts
from billiard.classical.tracing.smoothing import smoothed_loops, unit_shape
from billiard.gates.dot import GatedDot
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot, rescaled
from rmt.common.checks import InputError, number, pair
from rmt.common.result import Floats
from transport.cavity.constrictions import Constrictions
from transport.cavity.copies import DEFAULT_STEP
from transport.cavity.ensemble import DEFAULT_STRAIN, Ensemble
from transport.cavity.interior import spacing_for
from transport.dot.contacts import contact_widths, soft_window, wavenumber_window
from transport.dot.device import Device, walls_of
from transport.dot.gated import own_contacts, tuned_to
from transport.dot.soft import swept_devices

# The lattice suits a soft dot's root mean square wavenumber, and at worst the highest over this.
FASTEST_SHARE = 1.25


class Arrangement(NamedTuple):
    """At unit area. `shape` has its openings tuned, and `openings` are their widths for orbits."""

    ensemble: Ensemble
    shape: Shape
    openings: Floats
    low: float
    high: float

    @property
    def levels(self) -> float:
        """Within the window of wavenumbers."""
        return (self.high**2 - self.low**2) / MEAN_SPACING


def arrange(
    device: Device,
    seed: int,
    *,
    energy_range: ArrayLike | None = None,
    shifts: ArrayLike | None = None,
    strain: float = DEFAULT_STRAIN,
    step: float = DEFAULT_STEP,
    flux: float = 0.0,
    is_swept: bool = False,
) -> Arrangement:
    """The keywords are those of `simulate`, and `flux` is the strongest that will be asked for."""
    shape, size, dot = walls_of(device), math.sqrt(device.area), own_contacts(device)
    moves = None if shifts is None else pair("shifts", shifts, 0, 10 * size) / size
    strain, is_soft = number("strain", strain, 0, 0.3), isinstance(shape, SoftDot)
    if (dot or (isinstance(shape, SoftDot) and not shape.leads)) and np.any(moves):
        raise InputError("a gated dot's openings cannot be shifted; leave out shifts")
    if moves is None and (dot or is_soft):
        moves = np.zeros(2)
    if not (strain or moves is None or moves.any() or device.disorder or is_swept):
        raise InputError("with no shifts and no strain all copies are alike; allow one of them")
    copies: dict[str, Any] = {"seed": seed, "strain": strain}
    if isinstance(shape, SoftDot):
        return _soft_arrangement(device, shape, energy_range, moves, step, flux, copies)

    sizes = contact_widths(device) / size
    if dot:
        shape = dot = tuned_to(device, dot)
        sizes = dot.widths / math.sqrt(dot.area)
    window = wavenumber_window(device, sizes * size, energy_range, centred=bool(dot))
    (low, high), unit = (k * size for k in window), shape.normalized()
    copies["spacing"] = spacing_for(unit, sizes, high, step, flux)
    if dot:
        drawn = Constrictions.of(dot, 2 * math.pi / high)
        ensemble = Ensemble.through(drawn, Shape(smoothed_loops(unit), dot.name), **copies)
        ensemble = replace(ensemble, positions=np.array(dot.positions))
    else:
        places = np.array(device.positions or choose_contacts(unit, sizes, seed=seed))
        ensemble = Ensemble.around(unit, places, sizes, shifts=moves, **copies)
    return Arrangement(ensemble.filled(device.relative_disorder), shape, sizes, low, high)


def _soft_arrangement(
    device: Device,
    dot: SoftDot,
    energy_range: ArrayLike | None,
    moves: Floats | None,
    step: float,
    flux: float,
    copies: dict[str, Any],
) -> Arrangement:
    """Energies count from the mean potential, so that the Fermi wavenumber is the device's."""
    if not dot.openings:
        raise InputError("the soft dot has no contacts; give the positions of its leads")
    unit: Any = unit_shape(dot, True)
    low, high = soft_window(unit, energy_range)
    unit, size = rescaled(unit, 1.0, unit.mean_potential), math.sqrt(dot.area)
    sizes, wavelength = np.abs(np.diff(unit.mouths)).ravel(), 2 * math.pi / high
    fastest = max(high, math.sqrt(high**2 - unit.lowest_potential) / FASTEST_SHARE)
    copies = copies | {"spacing": spacing_for(unit.walls, sizes, fastest, step, flux)}
    walls = (dot.drawn or dot.walls).moved(*np.negative(dot.centroid)).scaled(1 / size)
    if dot.leads:
        places, widths = np.array(dot.leads)
        ensemble = Ensemble.around(walls, places, widths / size, shifts=moves, **copies)
    elif isinstance(dot.drawn, GatedDot):
        ensemble = Ensemble.through(Constrictions.of(dot.drawn, wavelength, dot), walls, **copies)
    else:
        ensemble = Ensemble.through(Constrictions.flaring(unit, wavelength), walls, **copies)
    ensemble = replace(ensemble, disorder=device.relative_disorder, soft=unit)
    return Arrangement(ensemble, dot, sizes, low, high)


def arrange_sweep(
    device: Device, seed: int, executor: Executor | None, **options: Any
) -> list[tuple[Device, Arrangement]]:
    """Each setting of a soft dot's gate sweep with its copies; empty without such a sweep.

    The sweep is then the ensemble, so by default the copies are not strained.
    """
    options = {"strain": 0.0, "is_swept": True} | options
    return [(each, arrange(each, seed, **options)) for each in swept_devices(device, executor)]
