"""Why the expected curve differs from the universal one, in words."""

from __future__ import annotations

import numpy as np

from billiard.classical.contacts.dwell import MOST_DIRECT_SHARE
from billiard.classical.statistics.lyapunov import MOST_REGULAR_SHARE, chaos
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED
from rmt.common.result import Caveat, with_error
from rmt.common.tasks import remembered
from transport.dot.device import Device
from transport.dot.validity import direct_share
from transport.expected.result import ExpectedConductance
from transport.universal.line_shape import ExactLine

# The share by which the universal depth or width may be off before it gets a warning.
MOST_DIFFERENCE = 0.25
# A dip with less than this share of the universal depth is next to none.
LEAST_DEPTH = 0.3


def difference(expected: ExpectedConductance, depth: float, fwhm: float, limit: float) -> str:
    """One sentence, given the universal curve's depth, width and limit."""
    if not expected.fwhm > 0:
        return (
            "The universal curve is that of orbits which forget the contacts at once; these do not."
        )
    return (
        "The universal curve is that of orbits which forget the contacts at once. Here short "
        f"orbits make the dip {_change(expected.depth / depth, 'deeper', 'shallower')} and "
        f"{_change(expected.fwhm / fwhm, 'wider', 'narrower')}, and they send "
        f"{_change(expected.g_far / limit, 'more', 'less')} current through the dot."
    )


def short_orbits(
    expected: ExpectedConductance, depth: float, fwhm: float | None
) -> tuple[Caveat, ...]:
    """A warning for users of the universal depth and, if the shape gave its k, width."""
    ratios = {"depth": depth / expected.depth, "width": (fwhm or expected.fwhm) / expected.fwhm}
    findings = [
        f"its {name} is {_change(ratio, 'too large', 'too small')}"
        for name, ratio in ratios.items()
        if abs(ratio - 1) > MOST_DIFFERENCE
    ]
    message = (
        f"The universal curve does not describe this dot: {' and '.join(findings)}. Use the "
        "expected curve."
    )
    return (Caveat("short-orbits", message),) if findings else ()


def no_dip(device: Device, dot: SoftDot, curve: ExpectedConductance) -> tuple[Caveat, ...]:
    """A warning, with the likely cause, if a soft dot's curve has next to no dip."""
    universal = float(ExactLine(device).dip(np.zeros(1))[0])
    sampling = curve.error_sources.get("sampling", (0, 0, 0))[1]
    if curve.depth > max(LEAST_DEPTH * universal, 2 * sampling):
        if curve.fwhm > 0:
            return ()
        message = (
            f"g rises by {with_error(curve.depth, curve.depth_error)} e²/h and does not level off "
            "before the field bends the orbits, so there is no dip with a width. The paths that "
            "return enclose too little flux. Use the curve itself, at the weaker fields."
        )
        return (Caveat("no-dip-expected", message),)
    direct, regular = direct_share(dot, DEFAULT_SEED), remembered(chaos, dot).regular_share
    cause = "the paths that return to their contact are too short, or too thin, to enclose flux"
    if direct > MOST_DIRECT_SHARE:
        cause = f"{direct:.0%} of the electrons pass straight through, so that few return"
    elif regular > MOST_REGULAR_SHARE:
        cause = f"{regular:.0%} of its orbits are regular, and do not mix the two contacts"
    message = (
        f"This dot has almost no dip: g rises by {with_error(curve.depth, curve.depth_error)} "
        f"e²/h, where the universal dip is {universal:.2f} deep. The likely cause is that {cause}. "
        "Use the curve itself rather than a depth and a width."
    )
    return (Caveat("no-dip-expected", message),)


def _change(ratio: float, more: str, less: str) -> str:
    return f"{abs(ratio - 1):.0%} {more if ratio > 1 else less}"
