"""Δ3 and the level count of a sliding window, integrated exactly over its position.

For n levels at x₁ ≤ … ≤ xₙ from the centre of a window of length L (Bohigas and Giannoni),

    Δ3 = n²/16 − S₁²/L² + 3n S₂/(2L²) − 3 S₂²/L⁴ − P/L,
    S₁ = Σ xᵢ,    S₂ = Σ xᵢ²,    P = Σ_{i<j} (xⱼ − xᵢ).

Until a level enters or leaves, n, P and V = S₂ − S₁²/n are constant and only the levels' mean
u = S₁/n moves. In units of L, Δ3 is then the even quartic

    Δ3 = n²/16 − P + 3nV/2 − 3V² + (n²/2 − 6nV) u² − 3n² u⁴,

whose integral is elementary. One pass over the 2N such events gives the mean over all positions,
with no sampling error and at a cost that does not depend on L.
"""

from __future__ import annotations

import numpy as np

from rmt.common.jit import kernel
from rmt.common.result import Floats

# The running sums are rebuilt after this many spacings or windows, whichever is longer, which
# keeps their rounding drift below 1e-10.
REFRESH_SPACINGS, REFRESH_WINDOWS = 256, 4


def window_means(levels: Floats, length: float, blocks: int = 1) -> Floats:
    """Means of Δ3, n − L and (n − L)² over the windows inside sorted `levels`.

    The positions are cut into `blocks` equal stretches; the result has shape (3, blocks).
    """
    travel = max(levels[-1] - levels[0] - length, 1e-9 * length)
    stretch = max(REFRESH_SPACINGS, REFRESH_WINDOWS * length)
    parts = min(int(travel / blocks / stretch), levels.size) + 1
    means = _slide(levels, float(length), travel / (blocks * parts), blocks * parts)
    return means.reshape(3, blocks, parts).mean(axis=2)


@kernel()
def _slide(levels: Floats, length: float, travel: float, stretches: int) -> Floats:
    means = np.zeros((3, stretches))
    scale, size, first = 1 / length, levels.size, 0
    for stretch in range(stretches):
        start = levels[0] + stretch * travel
        while first < size and levels[first] <= start:
            first += 1
        # From here on positions are in units of L, from the stretch's first left edge.
        tail = head = first
        n = s1 = s2 = pairs = left = rigidity = excess = excess_squared = 0.0
        end = travel * scale
        while left < end:
            leaves = (levels[tail] - start) * scale if tail < head else np.inf
            enters = (levels[head] - start) * scale - 1 if head < size else np.inf
            step = max(min(leaves, enters, end) - left, 0.0)
            if n > 0:
                u = s1 / n
                spread, w = s2 - s1 * u, u - step
                constant = n * n / 16 - pairs + spread * (1.5 * n - 3 * spread)
                cross, squares = u * w, u * u + w * w
                mean_u2 = (squares + cross) * (1 / 3)
                mean_u4 = (squares * (squares + cross) - cross * cross) * (1 / 5)
                varying = n * ((0.5 * n - 6 * spread) * mean_u2 - 3 * n * mean_u4)
                rigidity += step * (constant + varying)
                s1, s2 = n * w, spread + n * w * w
            excess += step * (n - length)
            excess_squared += step * (n - length) ** 2
            left = max(left, min(leaves, enters, end))
            if enters <= leaves:
                x = min(enters - left, 0.0) + 0.5
                pairs += n * x - s1
                n, s1, s2, head = n + 1, s1 + x, s2 + x * x, head + 1
            else:
                pairs -= s1 + 0.5 * n
                n, s1, s2, tail = n - 1, s1 + 0.5, s2 - 0.25, tail + 1
        means[0, stretch] = rigidity / end
        means[1, stretch] = excess / end
        means[2, stretch] = excess_squared / end
    return means
