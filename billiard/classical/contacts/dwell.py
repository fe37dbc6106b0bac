"""The one test of whether orbits stay in a dot long enough for the universal curve."""

from __future__ import annotations

import math
from collections.abc import Iterator

from billiard.classical.contacts.result import LeadOrbits
from rmt.common.result import Caveat

# At unit area and speed. No wall mixes directions in under about five bounces of length πA/P,
# and that length is near 0.8 √A in a compact dot.
LEAST_SETTLING_TIME = 4.0
# The dip's width or depth may be off by about the error of a calibration of k, and several times
# as many orbits may cross unscattered as between contacts placed at random.
MOST_MISMATCH, MOST_DIRECT_SHARE = 0.25, 0.1


def short_dwell(
    lifetime: float,
    settling_time: float | None,
    orbits: LeadOrbits | None = None,
    remedy: str = "Narrow or move the contacts, or check the curve with `weakloc simulate`.",
) -> tuple[Caveat, ...]:
    """A warning that lists the evidence. Both times are at unit area and speed.

    Lifetimes are exponential. Once their mean falls below the time in which κ(τ) settles, most
    interfering orbits end before their enclosed area grows at the rate κ(∞). The `orbits` between
    the contacts, where they are known, show the consequences directly.
    """
    findings = [] if orbits is None else list(_findings(orbits))
    if lifetime < (settling := max(settling_time or 0.0, LEAST_SETTLING_TIME)):
        findings.append(
            f"they leave or dephase after a length of {lifetime:.3g} √area on average, but need "
            f"{settling:.3g} to randomise the area that they enclose"
        )
    message = f"Orbits end too soon for the universal curve: {', and '.join(findings)}. {remedy}"
    return (Caveat("short-dwell", message),) if findings else ()


def _findings(orbits: LeadOrbits) -> Iterator[str]:
    if orbits.direct_share > MOST_DIRECT_SHARE:
        yield f"{orbits.direct_share:.0%} of them pass straight through"
    half, diffusive = orbits.half_flux, orbits.diffusive_half_flux
    if half is None or orbits.background is None:
        yield "too few of those that return enclose an area to form a dip"
        return
    if orbits.background > MOST_MISMATCH:
        yield f"short paths take {orbits.background:.0%} from the dip's depth"
    if diffusive is not None:
        error = math.hypot(orbits.half_flux_error or 0, orbits.diffusive_half_flux_error or 0)
        if abs(half - diffusive) > MOST_MISMATCH * diffusive + 2 * error:
            yield f"the half width is {half:.3g} h/e where κ gives {diffusive:.3g}"
