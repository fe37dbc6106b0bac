"""A device's spin-orbit fluxes, from the orbits of its own shape."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from billiard.classical.statistics.spin import SpinFluxes, sampled_orbits, spin_fluxes
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Floats
from transport.dot.device import Device
from transport.dot.spin_orbit import SpinOrbit
from transport.spin.line import with_spin

# Of √area over twice the spin-orbit length. Below the first the coupling does nothing that could be
# measured, and beyond the last the spin is lost in every flight.
STRENGTHS = np.geomspace(0.05, 3, 12)
# Terms this nearly equal have no spin-orbit length to scale.
_EQUAL_TERMS = 0.1


class DeviceSpin:
    """Turns a spinless line of this device into its line with spin-orbit coupling."""

    def __init__(self, device: Device, shape: Shape | None, seed: int) -> None:
        if shape is None:
            raise InputError(
                "spin-orbit rates come from the dot's orbits; give its `shape`, or a calibration"
            )
        if device.transmissions:
            raise InputError(
                "the line with spin-orbit coupling holds for ideal contacts only; remove the "
                "transmissions or the coupling"
            )
        self._device, self._coupling = device, device.spin_orbit or SpinOrbit()
        self.per_tesla = float(device.flux(1.0))
        self._orbits = sampled_orbits(shape, device.relative_disorder, seed)
        wavenumbers = self._coupling.wavenumbers(device.effective_mass)
        self._terms = np.array(wavenumbers) * math.sqrt(device.area)
        self.fluxes = spin_fluxes(self._orbits, self._terms, self._coupling.angle)

    def dip(
        self,
        spinless: Callable[[Floats], Floats],
        field: Floats,
        fluxes: SpinFluxes | None = None,
        gamma: float | None = None,
    ) -> Floats:
        """δg at `field`, from the `spinless` one against the field in T.

        `fluxes` and `gamma` replace the device's own.
        """
        device, per_tesla = self._device, self.per_tesla
        rate = device.dephasing_rate if gamma is None else gamma
        contacts = [(s.channels, rate * s.area / device.area) for s in device.gate_settings()]
        return with_spin(
            lambda flux: spinless(flux / per_tesla),
            field * per_tesla,
            fluxes or self.fluxes,
            contacts,
        )

    @property
    def field(self) -> float:
        """B_so in T: the field that acts on the two spins in opposite senses."""
        return float(np.linalg.norm(self.fluxes.field) / self.per_tesla)

    @property
    def leading_flux(self) -> float:
        """The flux of B_so in a dot far smaller than the spin-orbit length."""
        return float(abs(self._terms[0] ** 2 - self._terms[1] ** 2)) / math.pi

    def by_strength(self) -> Callable[[float], SpinFluxes]:
        """The fluxes against the strength, with the device's ratio of terms, or else Rashba's."""
        terms = self._terms
        size = math.sqrt(abs(terms[0] ** 2 - terms[1] ** 2))
        unit = terms / size if size > _EQUAL_TERMS * np.abs(terms).max() else np.array([1, 0])
        found = [spin_fluxes(self._orbits, s * unit, self._coupling.angle) for s in STRENGTHS]
        # c grows as s², and the matrix root of F as s³; that root keeps F positive in between.
        rows = [
            np.append(c / s**2, _root(flips) / s**3)
            for s, (c, flips) in zip(STRENGTHS, found, strict=True)
        ]
        spline = CubicSpline(np.log(STRENGTHS), rows)

        def fluxes(strength: float) -> SpinFluxes:
            row = spline(math.log(strength))
            root = strength**3 * row[3:].reshape(3, 3)
            return SpinFluxes(strength**2 * row[:3], root @ root.T)

        return fluxes


def _root(matrix: Floats) -> Floats:
    values, axes = np.linalg.eigh(matrix)
    return axes * np.sqrt(np.abs(values)) @ axes.T
