"""Walls drawn in a terminal, with Braille characters of 2 × 4 dots."""

from __future__ import annotations

import numpy as np

from billiard.shapes.pieces import distances_along
from rmt.common.result import Complexes

# In characters, which are about twice as high as wide; so their dots lie on a square grid.
_WIDTH, _HEIGHT = 56, 14
_BLANK = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def sketch(loops: list[Complexes]) -> str:
    """Closed polylines x + i y as lines of text."""
    points = np.concatenate(loops)
    corner = points.real.min() + 1j * points.imag.max()
    dot = max(np.ptp(points.real) / (2 * _WIDTH - 1), np.ptp(points.imag) / (4 * _HEIGHT - 1))
    codes = np.zeros((_HEIGHT, _WIDTH), dtype=int)
    for loop in loops:
        z = (loop - corner).conj() / dot
        along = distances_along(z)
        z = np.interp(np.arange(0, along[-1], 0.5), along, z)
        x, y = np.rint(z.real).astype(int), np.rint(z.imag).astype(int)
        np.bitwise_or.at(codes, (y // 4, x // 2), _DOT_BITS[y % 4, x % 2])
    lines = ("".join(chr(_BLANK + code) if code else " " for code in row) for row in codes)
    return "\n".join(f" {line}".rstrip() for line in lines).rstrip()
