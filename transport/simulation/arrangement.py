"""From a simulation's arguments to its ensemble of copies and its window of energies."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import checked_widths
from billiard.classical.contacts.placement import choose_contacts
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.differences.resolution import check_degeneracy, check_size
from billiard.quantum.differences.subspace import margin_for
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, number, pair
from rmt.common.result import Floats
from transport.cavity.ensemble import Ensemble
from transport.cavity.interior import STEP_RANGE, spacing_for
from transport.cavity.potentials import OwnPotential
from transport.dot.contacts import contact_widths, wavenumber_window
from transport.dot.device import Device
from transport.dot.gated import own_contacts, tuned_to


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
    shape: Shape,
    *,
    positions: ArrayLike | None,
    widths: ArrayLike | None,
    potential: Any,
    energy_range: ArrayLike | None,
    shifts: ArrayLike | None,
    strain: float,
    step: float,
    flux: float,
    seed: int,
) -> Arrangement:
    """The arguments are those of `simulate`, and `flux` is the strongest that was asked for."""
    size, dot, own = math.sqrt(device.area), own_contacts(shape, positions), None
    if potential is not None:
        own = OwnPotential.checked(potential, shape, size, device.level_spacing / MEAN_SPACING)
    # With a potential it is that, and not the leads' widths, which sets the channels.
    openings = sizes = contact_widths(device, None if own else widths) / size
    if dot:
        shape = dot = dot if own else tuned_to(device, dot, widths)
        sizes = dot.widths / math.sqrt(dot.area)
        openings = openings if own else sizes
    elif own and widths is not None:
        sizes = (
            pair("widths", checked_widths(widths), 0, size * shape.normalized().perimeter) / size
        )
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
    check_degeneracy(unit, flux, low**2)
    fastest = own.fastest(unit, high) if own else high
    spacing = spacing_for(unit, sizes, fastest, number("step", step, *STEP_RANGE), flux)
    levels = math.ceil((high**2 - low**2) / MEAN_SPACING)
    check_size(spacing, levels + 2 * margin_for((1, math.ceil(device.levels))))

    copies: dict[str, Any] = {"spacing": spacing, "seed": seed, "strain": strain}
    if dot:
        ensemble = Ensemble.through(dot, high, **copies)
    else:
        chosen = choose_contacts(unit, sizes, seed=seed) if positions is None else positions
        places = pair("positions", chosen, 0, 1)
        ensemble = Ensemble.around(unit, places, sizes, shifts=moves, **copies)
    return Arrangement(ensemble.filled(device.relative_disorder, own), shape, openings, low, high)
