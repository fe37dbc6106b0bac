"""A quantum dot in laboratory units, and the scales that follow from it."""

from __future__ import annotations

import math
from dataclasses import field, replace
from typing import Any

import numpy as np
from scipy.constants import Boltzmann, e, h, hbar, m_e

from billiard.classical.contacts.orbits import checked_widths
from billiard.classical.disorder import Disorder, checked_disorder, disorder_within, unit_disorder
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, number, numbers, pair, positive
from rmt.common.result import Result, with_error
from transport.dot.potential import checked_potential
from transport.dot.spin_orbit import SpinOrbit, checked_spin_orbit
from transport.exact.channels import channel_pair, channel_transmissions, entries
from transport.exact.dip import MAX_CHANNELS

FLUX_QUANTUM = h / e
CONDUCTANCE_QUANTUM = e * e / h
# A square millimetre is no ballistic dot, so a larger area was given in some other unit.
_MAX_AREA = 1e-6
# Each member of a gate sweep costs one quadrature of about 10 ms.
_MAX_SWEEP = 2000
# k ∝ N^¼ is about 10 in real dots; these bounds only keep t = (k f)² a finite number.
_K_RANGE = (1e-9, 1e9)


class Device(Result):
    """A ballistic quantum dot with two contacts, described in SI units.

    It is all that `magnetoconductance`, `simulate` and the fits need to know of a dot. Without a
    `shape` it has only the universal curve of random-matrix theory. There is no Zeeman splitting.

    Parameters
    ----------
    area : float
        The area of the dot, in m².
    electrons : float
        The number of electrons in the dot, which is twice the number of levels below the Fermi
        energy.
    channels : (int, int)
        The numbers N₁ and N₂ of open channels in the two contacts, spin not counted.
    effective_mass : float
        The effective mass in electron masses; the default is that of GaAs.
    dephasing_time : float, optional
        The dephasing time τ_φ, in s. Give either this or `gamma`; with neither there is no
        dephasing.
    gamma : float, optional
        The dimensionless dephasing rate γ = 2πħ/(d τ_φ), where d is the mean level spacing.
    transmissions : float or sequence, optional
        The transmission probabilities T_c of tunnel contacts, above 0 and at most 1. Give one
        number for all channels, one entry for each contact (a number, or a number for each of its
        channels), or N₁ + N₂ numbers. They are stored in the last form, or as None if all are 1,
        which means ideal contacts.
    sweep_channels : sequence of (int, int), optional
        The pairs (N₁, N₂) that a gate sweep passes through.
    sweep_areas : sequence of float, optional
        The areas that a gate sweep passes through, in m². Predictions and fits average over all
        combinations of these areas and `sweep_channels`, at fixed density and τ_φ.
    temperature : float, optional
        The temperature of the electrons, in K. It averages the conductance over the derivative of
        the Fermi function, which lowers the fluctuations and leaves the mean as it is. It does not
        set the dephasing.
    disorder : billiard.Disorder, optional
        Impurities and rough walls, with the mean free path in m.
    spin_orbit : SpinOrbit, optional
        The Rashba and Dresselhaus terms. Channels and levels still count pairs of spins.
    shape : billiard.Shape, optional
        The dot's walls, in any unit; they are scaled to `area`. For the soft walls that gates make,
        see `from_gates`.
    positions : (float, float), optional
        The centres of the contacts, as fractions of the outer wall; see `billiard.Shape.wall_at`.
        A `billiard.GatedDot` needs none, since its openings are the contacts. For other shapes
        without them, predictions and fits average over plausible positions, and a simulation
        chooses a pair that avoids direct paths.
    widths : float or (float, float), optional
        The widths of the contacts, in m. By default they suit the `channels`.
    potential : callable or tuple of array_like, optional
        The potential V inside the shape, for soft walls, in J from the bottom of the band. Give a
        function of the arrays x and y, or a grid (x, y, V) with V indexed by [x, y]. Here x and y
        are the shape's coordinates at its true size, in m. V then sets the channels, and the leads
        may have any width. Predictions, simulations and fits first find the `billiard.SoftDot` that
        V leaves, and count the flux, the level spacing and k through its area. A saved device keeps
        a grid, but no function.
    k : float, optional
        The dimensionless coefficient of √t = k × flux at the Fermi energy, if it is known.
        Otherwise the shape is calibrated when k is needed. k belongs to one shape and one number of
        electrons, so give it anew if you change either.
    k_error : float, optional
        The standard error of `k`.

    Warnings
    --------
    Here `channels` is the pair (N₁, N₂), whereas `delta_g`, `fwhm` and the other functions of the
    exact theory take the total M = N₁ + N₂.

    `electrons` counts both spins, as `billiard.Calibration.at` does. `billiard.Kappa.k` takes a
    level number instead, so give that method the device's `levels`.

    Examples
    --------
    A GaAs dot of 0.5 µm² has a level spacing of 14.3 µeV, and a field of 8.27 mT puts one flux
    quantum through it.

    >>> from scipy.constants import e
    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(3, 3))
    >>> print(f"{dot.levels:.0f} {dot.level_spacing / e * 1e6:.1f} {dot.flux(8.27e-3):.2f}")
    1000 14.3 1.00
    """

    area: float
    electrons: float
    channels: tuple[int, int] = (3, 3)
    effective_mass: float = 0.067
    dephasing_time: float | None = None
    gamma: float | None = None
    transmissions: Any = None
    sweep_channels: Any = None
    sweep_areas: Any = None
    temperature: float | None = None
    disorder: Disorder | None = None
    spin_orbit: SpinOrbit | None = None
    shape: Shape | None = None
    positions: Any = None
    widths: Any = None
    potential: Any = field(default=None, metadata={"may_be_function": True})
    k: float | None = None
    k_error: float | None = None

    def __post_init__(self) -> None:
        channels = channel_pair("channels", self.channels)
        checked = {
            "area": _area("area", self.area),
            "electrons": number("electrons", self.electrons, 1),
            "channels": channels,
            "effective_mass": number(
                "effective_mass (in electron masses)", self.effective_mass, 1e-4, 1e4
            ),
            "transmissions": channel_transmissions(self.transmissions, channels),
            "disorder": checked_disorder(self.disorder),
            "spin_orbit": checked_spin_orbit(self.spin_orbit),
        }
        if self.dephasing_time is not None and self.gamma is not None:
            raise InputError("dephasing_time and gamma are the same quantity; give only one")
        if self.dephasing_time is not None:
            checked["dephasing_time"] = positive("dephasing_time", self.dephasing_time)
        if self.gamma is not None:
            checked["gamma"] = number("gamma", self.gamma, 0)
        if self.temperature is not None:
            checked["temperature"] = number("temperature (in K)", self.temperature, 0, 300)
        if self.sweep_channels is not None:
            pairs = entries("sweep_channels", self.sweep_channels)
            checked["sweep_channels"] = tuple(
                channel_pair("each of sweep_channels", p) for p in pairs
            )
        if self.sweep_areas is not None:
            areas = entries("sweep_areas", self.sweep_areas)
            checked["sweep_areas"] = tuple(_area("each of sweep_areas", a) for a in areas)
        if self.k is not None:
            checked["k"] = checked_k(self.k)
        if self.k_error is not None:
            checked["k_error"] = number("k_error", self.k_error, 0)
        for name, value in (checked | self._checked_geometry()).items():
            object.__setattr__(self, name, value)
        self._check_together()

    def _checked_geometry(self) -> dict[str, Any]:
        checks: dict[str, Any] = {
            "positions": lambda given: tuple(pair("positions", given, 0, 1).tolist()),
            "widths": lambda given: tuple(checked_widths(given).tolist()),
            "potential": checked_potential,
        }
        given = {name: value for name in checks if (value := getattr(self, name)) is not None}
        if self.shape is not None:
            checked_shape(self.shape)
        elif given:
            raise InputError(f"only a dot with walls has {' and '.join(given)}; give `shape` too")
        return {name: checks[name](value) for name, value in given.items()}

    def _check_together(self) -> None:
        if self.k is None and self.k_error is not None:
            raise InputError("k_error is the error of k; give k too")
        unit_disorder(self.disorder, self.area)
        if self.dephasing_rate + sum(self.channels) > MAX_CHANNELS:
            raise InputError(
                f"a dephasing rate γ = {self.dephasing_rate:.3g} leaves no coherence at all; "
                "check gamma, or that dephasing_time is in seconds"
            )
        members = len(self.sweep_channels or [0]) * len(self.sweep_areas or [0])
        if members > _MAX_SWEEP:
            raise InputError(f"a gate sweep of {members} settings exceeds {_MAX_SWEEP}; use fewer")
        if self.sweep_channels and any(len(set(side)) > 1 for side in self._sides()):
            raise InputError("with sweep_channels, give one transmission for each contact")

    @classmethod
    def from_gates(cls, dot: SoftDot, **others: Any) -> Device:
        """Make the device of a dot from `billiard.screened_dot`, which sets its size and channels.

        Parameters
        ----------
        dot : billiard.SoftDot
            The dot, with its gates.
        **others
            Further parameters of a device in SI units, such as `dephasing_time`. The mean free path
            of a `disorder` is that of the wafer, in m. It is shortened for the dot's lower density
            n, in proportion to √n for isotropic scattering and to n² for small angles.

        Returns
        -------
        Device
            The whole dot, in SI units.
        """
        if not isinstance(dot, SoftDot) or dot.gates is None:
            raise InputError("`from_gates` takes a dot as `billiard.screened_dot` returns it")
        own: dict[str, Any] = {
            "area": dot.area * dot.gates.unit**2,
            "electrons": 2 * dot.levels,
            "channels": dot.channels,
            "effective_mass": dot.gates.wafer.effective_mass,
            "shape": dot,
        }
        if twice := own.keys() & others.keys():
            raise InputError(f"the gates and the wafer set `{min(twice)}`; leave it out")
        disorder = checked_disorder(others.pop("disorder", None))
        return cls(**own, **others, disorder=disorder and disorder_within(disorder, dot))

    @property
    def levels(self) -> float:
        """The number N of levels below the Fermi energy, which is half the electrons."""
        return self.electrons / 2

    @property
    def heisenberg_time(self) -> float:
        """The Heisenberg time `2πħ/d = m*A/ħ` in s, for the level spacing d and the area A."""
        return self.effective_mass * m_e * self.area / hbar

    @property
    def level_spacing(self) -> float:
        """The mean spacing `d = 2πħ²/(m*A)` of the spin-degenerate levels, in J."""
        return h / self.heisenberg_time

    @property
    def fermi_wavenumber(self) -> float:
        """The Fermi wavenumber √(2πn) in 1/m, where n is the density of electrons."""
        return math.sqrt(2 * math.pi * self.electrons / self.area)

    @property
    def fermi_velocity(self) -> float:
        """The Fermi velocity, in m/s."""
        return hbar * self.fermi_wavenumber / (self.effective_mass * m_e)

    @property
    def openness(self) -> float:
        """The dimensionless sum ΣT_c of all transmissions, which is N₁ + N₂ for ideal contacts."""
        return float(sum(self.transmissions or self.channels))

    @property
    def dwell_time(self) -> float:
        """The mean time 2πħ/(d ΣT_c) before an electron leaves through a contact, in s."""
        return self.heisenberg_time / self.openness

    @property
    def dephasing_rate(self) -> float:
        """The dimensionless rate γ, however the dephasing was given; 0 without any."""
        if self.dephasing_time is not None:
            return self.heisenberg_time / self.dephasing_time
        return self.gamma or 0.0

    @property
    def thermal_energy(self) -> float:
        """The thermal energy k_B T, in level spacings; 0 if no temperature is given."""
        return Boltzmann * (self.temperature or 0.0) / self.level_spacing

    @property
    def relative_disorder(self) -> Disorder | None:
        """The disorder with its mean free path in units of √area; None for a clean dot."""
        return unit_disorder(self.disorder, self.area)

    def flux(self, field: Any) -> Any:
        """Convert a magnetic field to the flux through the dot.

        Parameters
        ----------
        field : float or array_like
            The perpendicular field, in T.

        Returns
        -------
        float or ndarray
            The flux in units of the flux quantum h/e, with the shape of `field`.
        """
        return numbers("field", field) * (self.area / FLUX_QUANTUM)

    def cyclotron_radius(self, field: Any) -> Any:
        """Compute the cyclotron radius of an electron at the Fermi energy.

        Parameters
        ----------
        field : float or array_like
            The perpendicular field, in T. Its sign does not matter.

        Returns
        -------
        float or ndarray
            The radius in m, with the shape of `field`; infinite at zero field.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return hbar * self.fermi_wavenumber / e / np.abs(numbers("field", field))

    def gate_settings(self) -> tuple[Device, ...]:
        """Return one device for each setting of the gate sweep, or this one if there is none."""
        if not (self.sweep_channels or self.sweep_areas):
            return (self,)
        transmissions = self.transmissions
        if self.sweep_channels and transmissions:
            transmissions = tuple(side[0] for side in self._sides())
        return tuple(
            replace(
                resized(self, area),
                channels=channels,
                transmissions=transmissions,
                widths=self.widths if channels == self.channels else None,
                sweep_channels=None,
                sweep_areas=None,
            )
            for area in self.sweep_areas or (self.area,)
            for channels in self.sweep_channels or (self.channels,)
        )

    def _sides(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        given = self.transmissions or ()
        return given[: self.channels[0]], given[self.channels[0] :]

    def summary(self) -> list[tuple[str, str]]:
        rows = [
            *([("shape", self.shape.name)] if self.shape else []),
            ("area", f"{self.area * 1e12:.4g} µm²"),
            ("electrons", f"{self.electrons:.0f}"),
            ("channels", "{} + {}".format(*self.channels)),
            ("level spacing", f"{self.level_spacing / e * 1e6:.3g} µeV"),
            ("dwell time", f"{self.dwell_time * 1e12:.3g} ps"),
        ]
        if self.positions:
            rows.append(
                ("contact positions", "{:.4g} and {:.4g} of the wall".format(*self.positions))
            )
        if self.widths:
            rows.append(("contact widths", " and ".join(f"{w * 1e9:.4g} nm" for w in self.widths)))
        if self.k is not None:
            rows.append(("given k", with_error(self.k, self.k_error)))
        if self.transmissions:
            rows.append(("transmissions", ", ".join(f"{t:.3g}" for t in self.transmissions)))
        if rate := self.dephasing_rate:
            time = self.heisenberg_time / rate
            rows.append(("dephasing", f"γ = {rate:.3g}, τ_φ = {time * 1e9:.3g} ns"))
        if self.temperature:
            rows.append(("temperature", f"{self.temperature * 1e3:.4g} mK"))
        if self.disorder:
            rows.append(("disorder", self.disorder.scaled(1e6).in_words(" µm")))
        if self.spin_orbit:
            length = 1e6 * self.spin_orbit.length(self.effective_mass)
            rows += [*self.spin_orbit.summary(), ("spin-orbit length", f"{length:.3g} µm")]
        if self.sweep_channels or self.sweep_areas:
            rows.append(("gate sweep", f"{len(self.gate_settings())} settings"))
        return rows


def resized(device: Device, area: float) -> Device:
    """The device with another area, at the same density and τ_φ. Its k is not known."""
    ratio = area / device.area
    gamma = device.gamma and device.gamma * ratio
    electrons = device.electrons * ratio
    return replace(device, area=area, electrons=electrons, gamma=gamma, k=None, k_error=None)


def dephased(device: Device, gamma: float) -> Device:
    """The device with this dephasing rate in place of its own."""
    return replace(device, dephasing_time=None, gamma=gamma)


def walls_of(device: Device) -> Shape:
    """The device's shape, for what cannot do without one."""
    if device.shape is None:
        raise InputError("the device has no walls; give it a `shape`")
    return device.shape


def checked_k(k: Any) -> float:
    return number("k", positive("k", k), *_K_RANGE)


def _area(name: str, value: Any) -> float:
    if positive(name, value) > _MAX_AREA:
        raise InputError(f"{name} is {value:g} m², too large for a dot; 0.5 µm² is 0.5e-12 m²")
    return float(value)
