"""Where a fit begins: the best of a grid of Lorentzians, as a dip and as a peak."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmt.common.result import Floats
from transport.fitting.traces import AveragedTrace

_TRIAL_CENTRES, _TRIAL_WIDTHS = 25, 12
# The width is kept below this multiple of the sweep, beyond which the dip is only a parabola.
_WIDEST = 2.0
# Near the end of a sweep a broad peak can mimic the flank of a dip, and a broad dip that of a peak.
# The worse fit of the two is such a mimic, and may be the true one, if it explains this share of
# what the better explains, and leaves less than this multiple of its squared residuals. The
# multiple is generous because a mimic can follow the few smooth fluctuations of a sweep by chance.
_RIVAL_SHARE, _RIVAL_MISFIT = 0.8, 25.0


def width_range(field: Floats) -> tuple[float, float]:
    """The narrowest and the widest dip that these rising fields could show."""
    span = float(np.ptp(field))
    return max(float(np.quantile(np.diff(field), 0.1)) / 2, 1e-6 * span), _WIDEST * span


def lorentzian_start(
    trace: AveragedTrace, flat: Floats, basis: Floats, offset: float | None, sign: int
) -> tuple[float, float, float]:
    """The width, depth and centre of the dip (`sign` 1) or peak (−1) that explains the most.

    `flat` is the weighted trace less its background, which the orthonormal `basis` spans.
    """
    field, centres = trace.field, np.array([offset])
    if offset is None:
        extremes = field[[np.argmin(flat), np.argmax(flat), np.argmin(np.abs(field))]]
        centres = np.append(np.quantile(field, np.linspace(0, 1, _TRIAL_CENTRES)), extremes)
    trials = []
    for width in np.geomspace(*width_range(field), _TRIAL_WIDTHS + 2)[1:-1]:
        shapes = np.sqrt(trace.counts) / (1 + ((field - centres[:, None]) / width) ** 2)
        shapes -= shapes @ basis @ basis.T
        overlap, norm = shapes @ flat, np.sum(shapes**2, axis=1) + np.finfo(float).tiny
        gain = -sign * overlap / np.sqrt(norm)
        best = np.argmax(gain)
        trials.append((gain[best], (width, -overlap[best] / norm[best], centres[best])))
    return max(trials)[1]


def nearer_of_rivals(misfits: Sequence[float], flat: float, distances: Sequence[float]) -> int:
    """Choose the better of a dip and a peak, or if both fit as well the one nearer zero field.

    `flat` is the misfit of the background alone.
    """
    better, worse = sorted(misfits)
    are_rivals = flat - worse > _RIVAL_SHARE * (flat - better) and worse < _RIVAL_MISFIT * better
    return int(np.argmin(distances if are_rivals else misfits))
