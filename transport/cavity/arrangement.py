"""From a device to the ensemble of its copies and the window of energies that they share."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.placement import choose_contacts
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, number, pair
from rmt.common.result import Floats
from transport.cavity.copies import DEFAULT_STEP
from transport.cavity.ensemble import DEFAULT_STRAIN, Ensemble
from transport.cavity.interior import spacing_for
from transport.dot.contacts import contact_widths, wavenumber_window
from transport.dot.device import Device, walls_of
from transport.dot.gated import own_contacts, tuned_to
from transport.dot.potential import OwnPotential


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
) -> Arrangement:
    """The keywords are those of `simulate`, and `flux` is the strongest that will be asked for."""
    shape, size, dot, own = walls_of(device), math.sqrt(device.area), own_contacts(device), None
    if device.potential is not None:
        own = OwnPotential.checked(
            device.potential, shape, size, device.level_spacing / MEAN_SPACING
        )
    openings = sizes = contact_widths(device) / size
    if dot:
        shape = dot = dot if own else tuned_to(device, dot)
        sizes = dot.widths / math.sqrt(dot.area)
        openings = openings if own else sizes
    elif own and device.widths is not None:
        sizes = pair("widths", device.widths, 0, size * shape.normalized().perimeter) / size
    window = wavenumber_window(device, openings * size, energy_range, centred=bool(dot or own))
    (low, high), unit = (k * size for k in window), shape.normalized()

    moves = None if shifts is None else pair("shifts", shifts, 0, 10 * size) / size
    if dot and moves is not None and moves.any():
        raise InputError("a gated dot's openings cannot be shifted; leave out shifts")
    if moves is None and (dot or own):
        moves = np.zeros(2)
    strain = number("strain", strain, 0, 0.3)
    if not (strain or moves is None or moves.any() or device.disorder):
        raise InputError("with no shifts and no strain all copies are alike; allow one of them")
    spacing = spacing_for(unit, sizes, own.fastest(unit, high) if own else high, step, flux)

    copies: dict[str, Any] = {"spacing": spacing, "seed": seed, "strain": strain}
    if dot:
        ensemble = Ensemble.through(dot, high, **copies)
    else:
        places = np.array(device.positions or choose_contacts(unit, sizes, seed=seed))
        ensemble = Ensemble.around(unit, places, sizes, shifts=moves, **copies)
    return Arrangement(ensemble.filled(device.relative_disorder, own), shape, openings, low, high)
