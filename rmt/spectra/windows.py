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

# The running sums are rebuilt about a new origin every 256 windows or spacings, whichever is less,
# but no sooner than every 4 windows. That keeps their rounding error below 1e-7 to L = 1000.
REFRESH, FEWEST_WINDOWS = 256, 4
# Events that are recorded before they are integrated; their states fit the first cache.
BATCH = 264


def window_means(levels: Floats, length: float, blocks: int = 1) -> Floats:
    """Means of Δ3, n − L and (n − L)² over the windows inside sorted `levels`.

    The positions are cut into `blocks` equal stretches; the result has shape (3, blocks).
    """
    span = levels[-1] - levels[0]
    travel = max(span - length, 1e-9 * length)
    stretch = max(REFRESH * min(length, span / levels.size), FEWEST_WINDOWS * length)
    parts = min(int(travel / blocks / stretch), levels.size) + 1
    ended = np.append(levels - levels[0], np.inf)
    means = _slide(ended, float(length), travel / (blocks * parts), blocks * parts)
    return means.reshape(3, blocks, parts).mean(axis=2)


@kernel(fastmath={"contract"})
def _slide(levels: Floats, length: float, travel: float, stretches: int) -> Floats:
    """`levels` start at 0 and end with infinity."""
    means, states = np.zeros((3, stretches)), np.empty((6, BATCH))
    # Each event waits for the last one's comparison, which is twice as quick between integers.
    # The bits of positive floats have the floats' order.
    entering, leaving = levels.view(np.int64), (levels + length).view(np.int64)
    scale, tail = 1 / length, np.uint64(0)
    for stretch in range(stretches):
        # Positions are in units of L, from the stretch's first left edge.
        start, end, head = stretch * travel, travel * scale, tail
        n = s1 = s2 = pairs = left = event = 0.0
        while event < end:
            count = 0
            for i in range(BATCH):
                # Whether a level enters or leaves is unpredictable, so nothing branches on it.
                enters = np.uint64(entering[head] <= leaving[tail])
                x = (levels[tail + enters * (head - tail)] - start) * scale
                event = x - float(enters)
                states[0, i], states[1, i], states[2, i] = left, event, n
                states[3, i], states[4, i], states[5, i] = s1, s2, pairs
                count += 1
                if event >= end:
                    break
                sign = 2 * float(enters) - 1
                pairs += n * x - s1
                n, s1, s2, left = n + sign, s1 + sign * x, s2 + sign * x * x, max(left, event)
                head, tail = head + enters, tail + np.uint64(1) - enters
            for row, total in enumerate(_integrals(states, count, end, length)):
                means[row, stretch] += total / end
    return means


@kernel(fastmath={"contract", "reassoc", "nsz"})
def _integrals(states: Floats, count: int, end: float, length: float) -> tuple[float, float, float]:
    """Δ3, n − L and (n − L)² integrated between events; apart from `_slide`, this vectorises."""
    rigidity = excess = excess_squared = 0.0
    for i in range(count):
        left, event, n = states[0, i], states[1, i], states[2, i]
        s1, s2, pairs = states[3, i], states[4, i], states[5, i]
        step = max(min(event, end) - left, 0.0)
        mean = s1 / max(n, 1.0)
        spread, u = s2 - s1 * mean, mean - left - 0.5
        w = u - step
        cross, squares = u * w, u * u + w * w
        mean_u2 = (squares + cross) * (1 / 3)
        mean_u4 = (squares * (squares + cross) - cross * cross) * (1 / 5)
        constant = n * n / 16 - pairs + spread * (1.5 * n - 3 * spread)
        rigidity += step * (constant + n * ((0.5 * n - 6 * spread) * mean_u2 - 3 * n * mean_u4))
        excess += step * (n - length)
        excess_squared += step * (n - length) ** 2
    return rigidity, excess, excess_squared
