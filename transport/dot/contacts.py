"""Where a device's contacts are, how wide, and at which energies they keep their channels."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from billiard.gates.saddles import open_channels
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, pair
from rmt.common.result import Floats
from transport.dot.device import Device

# k w/π beyond the number of channels for a width that is chosen here: mid-plateau, where the top
# mode is well open and the next one well closed.
PLATEAU_MIDDLE = 0.55
# Energies stay this far, in k w/π, from the opening of a channel, which the lattice shifts.
THRESHOLD_GAP = 0.1
# The window spans at most this share of k_F either way, so that k ∝ N^¼ changes by under 4%, and
# at most this many levels, since a copy's cost grows as their cube.
WIDEST_WINDOW, MOST_LEVELS = 0.08, 160
# In k w/π: a window about the middle of a plateau then stays on it.
CENTRED_REACH = 0.25
# A soft dot's window reaches halfway to the nearest subband's bottom, within these limits in
# subband spacings. A plateau is flat to about 2% only that far from its middle.
SOFT_REACH = (0.04, 0.2)


def contact_widths(device: Device) -> Floats:
    """The widths in m: the device's own, if they carry its channels, or else suitable ones."""
    half_wave = math.pi / device.fermi_wavenumber
    if device.widths is None:
        return (np.array(device.channels) + PLATEAU_MIDDLE) * half_wave
    given = pair("widths", device.widths, 0, 1)
    for n, (width, channels) in enumerate(zip(given, device.channels, strict=True)):
        if math.floor(width / half_wave) != channels:
            raise InputError(
                f"contact {n + 1} is {width * 1e9:.4g} nm wide, which gives "
                f"{math.floor(width / half_wave)} channels and not {channels}; use "
                f"{channels * half_wave * 1e9:.4g} to {(channels + 1) * half_wave * 1e9:.4g} nm"
            )
    return given


def contact_conductances(device: Device) -> Floats:
    """In 2e²/h: the channels, and with gates also what leaks through the saddles."""
    dot = device.shape
    if not isinstance(dot, SoftDot) or dot.gates is None:
        return np.array(device.channels, dtype=float)
    return np.array([open_channels(dot.potential, dot.fermi_energy, ends) for ends in dot.mouths])


def wavenumber_window(
    device: Device, widths: Floats, energy_range: ArrayLike | None, *, centred: bool = False
) -> tuple[float, float]:
    """The lowest and highest wavenumber in 1/m, between which no channel opens or closes.

    A real constriction opens its channels gradually, so its window stays `centred` on k_F.
    """
    fermi, channels = device.fermi_wavenumber, np.array(device.channels)
    opens, closes = (channels * math.pi / widths).max(), ((channels + 1) * math.pi / widths).min()
    if energy_range is not None:
        low, high = fermi * np.sqrt(pair("energy_range", energy_range, 0))
        if not opens < low < high < closes:
            raise _outside_plateau((opens / fermi) ** 2, (closes / fermi) ** 2)
        return float(low), float(high)
    reach = fermi * min(WIDEST_WINDOW, MOST_LEVELS / (4 * device.levels))
    if centred:
        reach = min(reach, CENTRED_REACH * math.pi / widths.max())
        return fermi - reach, fermi + reach
    gap = min(THRESHOLD_GAP * math.pi / widths.min(), (closes - opens) / 3)
    middle = np.clip(fermi, opens + gap, closes - gap)
    return float(max(middle - reach, opens + gap)), float(min(middle + reach, closes - gap))


def soft_window(unit: SoftDot, energy_range: ArrayLike | None) -> tuple[float, float]:
    """The same for a soft dot of unit area. Its wavenumbers count from the mean potential."""
    fermi, bands = unit.fermi_energy, np.array([each[-3:-1] for each in unit.subbands])
    flat = np.clip(np.abs(bands - fermi).min() / 2, *np.multiply(SOFT_REACH, np.diff(bands).min()))
    kinetic = fermi - unit.mean_potential
    reach = min(flat, kinetic * min(2 * WIDEST_WINDOW, MOST_LEVELS / (2 * unit.levels)))
    ends = fermi + reach * np.array([-1, 1])
    if energy_range is not None:
        ends, opens, closes = (
            fermi * pair("energy_range", energy_range, 0),
            bands[:, 0].max(),
            bands[:, 1].min(),
        )
        if not max(opens, unit.mean_potential) < ends[0] < ends[1] < closes:
            raise _outside_plateau(max(opens, unit.mean_potential) / fermi, closes / fermi)
    low, high = np.sqrt(ends - unit.mean_potential).tolist()
    return low, high


def _outside_plateau(opens: float, closes: float) -> InputError:
    return InputError(
        f"energy_range must be two rising shares of the Fermi energy between {opens:.4g} and "
        f"{closes:.4g}, where the contacts keep their channels"
    )
