"""Why the expected curve differs from the universal one, in words."""

from __future__ import annotations

from rmt.common.result import Caveat
from transport.expected.result import ExpectedConductance

# The share by which the universal depth or width may be off before it gets a warning.
MOST_DIFFERENCE = 0.25


def difference(expected: ExpectedConductance, depth: float, fwhm: float, limit: float) -> str:
    """One sentence, given the universal curve's depth, width and limit."""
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


def _change(ratio: float, more: str, less: str) -> str:
    return f"{abs(ratio - 1):.0%} {more if ratio > 1 else less}"
