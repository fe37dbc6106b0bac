"""Gates on a wafer: all that the electrostatics needs to know."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from scipy.constants import e, epsilon_0, hbar, m_e

from billiard.gates.layout import metal_of
from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import Point, as_points
from rmt.common.checks import InputError, integer, number, positive
from rmt.common.result import Complexes, Floats, Result

SURFACES = ("pinned", "frozen")
# In m and m⁻²: beyond these, a number was given in some other unit.
_DEPTH_RANGE, _DENSITY_RANGE = (3e-9, 2e-6), (1e13, 1e18)


class Wafer(Result):
    """A heterostructure with a two-dimensional electron gas below its surface, in SI units.

    Parameters
    ----------
    depth : float
        The distance from the gates to the electrons, in m.
    density : float
        The density of the electrons far from the gates, in m⁻².
    permittivity : float
        The relative permittivity; the default is that of GaAs.
    surface : {"pinned", "frozen"}, optional
        Whether the surface between the gates keeps its potential or its charge. By default it is
        pinned, and the difference from a frozen surface is a part of every error.
    offset : float
        The gate voltage that has no effect, in V, as after cooling under a bias.
    effective_mass : float
        In electron masses; the default is that of GaAs.

    Examples
    --------
    A wide gate empties this gas at −0.26 V.

    >>> import billiard
    >>> wafer = billiard.Wafer(depth=90e-9, density=2e15)
    >>> print(f"{wafer.depletion_voltage:.2f}")
    -0.26
    """

    depth: float
    density: float
    permittivity: float = 12.9
    surface: str | None = None
    offset: float = 0.0
    effective_mass: float = 0.067

    def __post_init__(self) -> None:
        checked = {
            "depth": number("depth (in m)", self.depth, *_DEPTH_RANGE),
            "density": number("density (in m⁻²)", self.density, *_DENSITY_RANGE),
            "permittivity": number("permittivity", self.permittivity, 1, 1000),
            "offset": number("offset (in V)", self.offset, -100, 100),
            "effective_mass": number("effective_mass", self.effective_mass, 1e-3, 10),
        }
        if self.surface not in (None, *SURFACES):
            raise InputError(f"surface must be {' or '.join(SURFACES)}, not {self.surface!r:.40}")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def fermi_energy(self) -> float:
        """The Fermi energy far from the gates, in J."""
        return math.pi * hbar**2 * self.density / (self.effective_mass * m_e)

    @property
    def depletion_voltage(self) -> float:
        """The voltage, in V, at which a wide gate empties the gas beneath it."""
        capacitor = e * self.density * self.depth / (self.permittivity * epsilon_0)
        return self.offset - capacitor - self.fermi_energy / e


class Gate(Result):
    """One metal gate, with its voltage or the contact that it tunes.

    Parameters
    ----------
    name : str
        The name under which results show the gate.
    metal : iterable of array_like or of shapely.Polygon
        Its pieces, in the layout's unit of length. An array holds the vertices (x, y) as its rows.
        They are stored as closed rings of points x + iy, with those of holes running clockwise.
    voltage : float, optional
        In V. Give either this or `tunes`.
    tunes : int or (int, int), optional
        The contact, 1 or 2, in the middle of whose plateau the gate's voltage is set. Gates that
        tune the same contact share one voltage. With (1, 2) one voltage serves for both contacts.
    sweep : float
        The width, in V, of the range about `voltage` over which an experiment averages.

    Examples
    --------
    >>> import billiard
    >>> strip = [(0, 0), (60, 0), (60, 900), (0, 900)]
    >>> billiard.Gate(name="plunger", metal=[strip], voltage=-0.8, sweep=0.1).sweep
    0.1
    """

    name: str
    metal: Any
    voltage: float | None = None
    tunes: Any = None
    sweep: float = 0.0

    def __post_init__(self) -> None:
        title, tunes = f"gate {self.name!r}", self.tunes
        if tunes is not None:
            each = tunes if isinstance(tunes, tuple | list) else [tunes]
            tunes = tuple(sorted({integer(f"tunes of {title}", n, 1, 2) for n in each}))
        if (self.voltage is None) == (not tunes):
            raise InputError(f"{title} needs either a voltage or the contact that it tunes")
        if number(f"the sweep of {title}", self.sweep, 0, 100) and tunes:
            raise InputError(f"{title} holds a contact on its plateau, so it cannot be swept")
        if self.voltage is not None:
            voltage = number(f"the voltage of {title} (in V)", self.voltage, -100, 100)
            object.__setattr__(self, "voltage", voltage)
        object.__setattr__(self, "tunes", tunes or None)
        if not (isinstance(self.metal, tuple) and self.metal and np.iscomplexobj(self.metal[0])):
            object.__setattr__(self, "metal", rings_of(metal_of(self.metal)))

    def summary(self) -> list[tuple[str, str]]:
        tunes = " and ".join(map(str, self.tunes or ()))
        return [(self.name, f"tunes contact {tunes}" if tunes else f"{self.voltage:g} V")]


class GateStack(Result):
    """The `gates` on a `wafer`, drawn in a `unit` of so many metres, round the point `inside`.

    `channels` are the measured ones, if any. Once solved, `voltages` holds those of all gates in V.
    """

    gates: tuple[Gate, ...]
    wafer: Wafer
    inside: Point
    unit: float
    channels: tuple[int, int] | None = None
    voltages: tuple[float, ...] | None = None

    @property
    def depth(self) -> float:
        return self.wafer.depth / self.unit

    @property
    def fermi_energy(self) -> float:
        """The squared wavenumber far from the gates."""
        return 2 * math.pi * self.wafer.density * self.unit**2

    @property
    def wavelength(self) -> float:
        return 2 * math.pi / math.sqrt(self.fermi_energy)

    @property
    def screening_wavenumber(self) -> float:
        """Two over the effective Bohr radius."""
        mass, permittivity = self.wafer.effective_mass * m_e, self.wafer.permittivity * epsilon_0
        return self.unit * mass * e**2 / (2 * math.pi * permittivity * hbar**2)

    @property
    def voltage_scale(self) -> float:
        """How far below the offset, in V, a wide gate empties the gas."""
        return self.wafer.offset - self.wafer.depletion_voltage

    def heights(self, voltages: Floats) -> Floats:
        """The energy of an electron on each gate, in Fermi energies."""
        return (self.wafer.offset - voltages) * e / self.wafer.fermi_energy

    def tuning(self, contacts: tuple[int, ...]) -> tuple[int, ...]:
        """The numbers of the gates that tune just these contacts."""
        return tuple(n for n, gate in enumerate(self.gates) if gate.tunes == contacts)

    def outlines(self) -> list[tuple[str, Complexes]]:
        """Each gate's name, and its rings with a NaN after each."""
        return [(g.name, np.hstack([[*ring, np.nan] for ring in g.metal])) for g in self.gates]

    def on(self, **changes: Any) -> GateStack:
        """The same gates on a wafer with these changes."""
        return replace(self, wafer=replace(self.wafer, **changes))


def checked_stack(
    gates: Iterable[Gate], wafer: Wafer, inside: Point, unit: float, channels: Any
) -> GateStack:
    """Refuse what can be seen to be wrong without solving anything."""
    listed = tuple(gates) if isinstance(gates, Iterable) else ()
    if not (listed and all(isinstance(g, Gate) for g in listed) and isinstance(wafer, Wafer)):
        raise InputError("give a list of billiard.Gate objects, and then a billiard.Wafer")
    for n, gate in enumerate(listed):
        if gate.name in [other.name for other in listed[:n]]:
            raise InputError(f"two gates are named {gate.name!r}; rename one")
        if gate.voltage is not None and (most := gate.voltage + gate.sweep / 2) > wafer.offset:
            raise InputError(
                f"gate {gate.name!r} {'is swept up to' if gate.sweep else 'is at'} {most:+g} V, "
                f"which attracts electrons, since {wafer.offset:g} V has no effect; check the "
                "sign, or give the wafer's offset after cooling under a bias"
            )
    _check_apart(listed)
    tuned = {gate.tunes for gate in listed if gate.tunes}
    if (1, 2) in tuned and len(tuned) > 1:
        raise InputError("a contact is tuned by two different voltages; let each gate tune one")
    if tuned and channels is None:
        raise InputError(
            "a gate that tunes a contact needs the measured channels; give them, or give every "
            "gate its voltage"
        )
    if channels is not None:
        if np.shape(channels) != (2,):
            raise InputError(f"channels must be a pair such as (2, 2), not {channels!r:.40}")
        channels = tuple(integer("each of channels", n, 1) for n in channels)
    unit = positive("unit (in m)", unit)
    return GateStack(gates=listed, wafer=wafer, inside=inside, unit=unit, channels=channels)


def _check_apart(gates: tuple[Gate, ...]) -> None:
    """Gates may touch, but not lie on each other."""
    regions = {gate.name: region_of(gate.metal) for gate in gates}
    for first, second in combinations(regions, 2):
        shared = regions[first].intersection(regions[second])
        if shared.area > 1e-6 * shared.length**2 > 0:
            raise InputError(
                f"the gates {first!r} and {second!r} overlap at "
                f"{coordinates(shared.representative_point().coords[0])}; all metal must lie in "
                "one plane, so cut away what a lower gate hides"
            )


def rings_of(region: Any) -> tuple[Complexes, ...]:
    """The closed edges of a Shapely region, each with the region on its left."""
    parts = shapely.get_parts(shapely.orient_polygons(region))
    rings = shapely.get_rings(parts[shapely.area(parts) > 0])
    return tuple(shapely.get_coordinates(ring) @ np.array([1, 1j]) for ring in rings)


def region_of(rings: tuple[Complexes, ...]) -> Any:
    """The inverse of `rings_of`."""
    polygons: list[tuple[Any, list[Any]]] = []
    for ring in (shapely.LinearRing(as_points(z)) for z in rings):
        if ring.is_ccw:
            polygons.append((ring, []))
        else:
            polygons[-1][1].append(ring)
    return shapely.MultiPolygon([shapely.Polygon(*polygon) for polygon in polygons])
