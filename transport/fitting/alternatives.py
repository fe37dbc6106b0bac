"""Fits with other options than the user's, to find out whether those options hide the dip.

A background of too low a degree ends up in the dip and in the noise, and on a one-sided sweep a
free offset trades against the depth. Such a fit says little about the dip itself, so the verdict
rests on the fit with the option mended.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from transport.fitting.solver import Fit, Held

BACKGROUNDS = ("constant", "linear", "quadratic")
# Errors that count as evidence; more than three, since a fit picks the best of many trial dips.
SIGNIFICANT = 4.0
# Backgrounds are tried up to this degree; higher ones can take the shape of the dip itself.
_HIGHEST_DEGREE = 4
# Errors needed of a term beyond the parabola, or of any on a one-sided sweep. With the dip, those
# can follow smooth fluctuations so closely that too little is left to judge the noise by.
_SIGNIFICANT_BEND = 6.0
# A background that moves neither depth nor width by this share is not worth a warning.
_NOTABLE_CHANGE = 0.02
# A background that uncovers a dip must leave less than this share of the squared residuals.
_CLEARER = 0.1
# A sweep is one-sided if zero field lies within this share of its length from one end.
_END_SHARE = 0.1
# A depth of at least this many errors is worth reporting without a remedy.
_MEASURED = 2.0


class Judged(NamedTuple):
    """The fit on which the verdict rests, and a sentence on each option that was changed for it."""

    fit: Fit
    remedies: tuple[str, ...] = ()


def depth_of(fit: Fit, n: int) -> tuple[float, float]:
    """The spinless depth of sweep n in e²/h, which is negative for a peak, and its error."""
    u = float(fit.coherences[n])
    step = 1e-4 * max(abs(u), 1)
    depth, lower = (float(fit.model.dip(0.0, each)) for each in (u, u - step))
    return depth, (depth - lower) / step * float(fit.coherence_errors[n])


def standing_out(fit: Fit) -> list[int]:
    """The sweeps whose dip or peak can be told from the noise and the background."""
    sizes = [depth_of(fit, n) for n in fit.sweeps]
    is_clear = np.array([abs(depth) > SIGNIFICANT * error for depth, error in sizes])
    return np.flatnonzero(is_clear & (np.abs(fit.coherences) > fit.least_coherence)).tolist()


def feature(fit: Fit, n: int) -> str:
    depth, error = depth_of(fit, n)
    if fit.spin:  # the coupling may have turned the dip into a peak
        factor = float(fit.dip(n, fit.x, np.zeros(1))[0]) / (depth or 1)
        depth, error = factor * depth, abs(factor) * error
    return f"a {'dip' if depth >= 0 else 'peak'} of {abs(depth):.3g} ± {error:.2g} e²/h"


def judge(free: Fit) -> Judged:
    """The fit to judge the data by: `free`, or a refit if its options hide the dip.

    In `free`, neither k nor γ is held.
    """
    judged = _with_enough_background(free)
    if standing_out(judged.fit) or not _one_sided(free):
        return judged
    # On one side, a slope of the background can take up much of the dip's flank. That widens the
    # error of the depth, as it should, but says nothing on whether there is a dip at all.
    depth, error = depth_of(judged.fit, judged.fit.clearest)
    if judged.fit.degree == 1 and not judged.remedies and depth > _MEASURED * error:
        level = free.refit(degree=0)
        if standing_out(level) and level.coherences[level.clearest] > 0:
            return Judged(level)
    if free.held.offset is not None:
        return judged
    fit, remedies = _with_enough_background(free.refit(held=Held(offset=0.0), afresh=True))
    if not standing_out(fit):
        return judged
    remedy = (
        "The sweep is one-sided, so a free offset leaves the depth open: fix `field_offset`. "
        f"At zero offset the trace shows {feature(fit, fit.clearest)}."
    )
    return Judged(fit, (remedy, *remedies))


def beats_white_noise(lower: Fit, higher: Fit) -> bool:
    """An F test, which a richer fit must pass before the costly test against correlated noise."""
    fields = [trace.field.size for trace in lower.traces]
    gain = fields @ ((lower.misfits - higher.misfits) / (higher.misfits + 1e-30))
    freedom = 1 + (higher.degree - lower.degree) * (len(fields) - 1)
    return bool(gain > chdtri(freedom, chdtrc(1, SIGNIFICANT**2)))


def _one_sided(fit: Fit) -> bool:
    first, last = fit.traces[fit.clearest].field[[0, -1]]
    return bool(min(abs(first), abs(last)) <= _END_SHARE * (last - first))


def _with_enough_background(fit: Fit) -> Judged:
    richer = _needed_background(fit)
    if richer is None or not _differ(fit, richer):
        return Judged(fit)
    if richer.degree < len(BACKGROUNDS):
        name = BACKGROUNDS[richer.degree]
        remedy = f"The background is not {BACKGROUNDS[fit.degree]}: set `background` to {name}."
    else:
        also = ", and set `background` to quadratic" * (fit.degree < len(BACKGROUNDS) - 1)
        remedy = f"The background bends more than a parabola: narrow the `window`{also}."
    if richer.clearest in standing_out(richer):
        remedy += f" Apart from the background, the trace shows {feature(richer, richer.clearest)}."
    return Judged(richer, (remedy,))


def _needed_background(fit: Fit) -> Fit | None:
    """The fit with a higher degree of background than `fit`, if the data call for one."""
    if not beats_white_noise(fit, fit.refit(degree=_HIGHEST_DEGREE)):
        return None
    # The wrong background may have misplaced the dip, but a search with spin takes seconds.
    degrees = range(fit.degree + 1, _HIGHEST_DEGREE + 1)
    fits = [fit, *(fit.refit(degree=degree, afresh=fit.spin is None) for degree in degrees)]
    candidates = [b for a, b in pairwise(fits) if beats_white_noise(a, b) and _credible(b)]
    for higher in reversed(candidates):
        term, error = higher.leading_term()
        is_stiff = higher.degree < len(BACKGROUNDS) and not _one_sided(fit)
        if abs(term) > (SIGNIFICANT if is_stiff else _SIGNIFICANT_BEND) * error:
            return higher
    # What a polynomial leaves of another curve counts as noise, and can mask its leading term.
    most = _CLEARER * fit.misfits.sum()
    clearer = (each for each in candidates if each.misfits.sum() < most and standing_out(each))
    return None if standing_out(fit) else next(clearer, None)


def _credible(richer: Fit) -> bool:
    """On one side a polynomial can take the dip's place, and leave the dip a mere fluctuation.

    So the feature must then stand out, and beyond a parabola it must be what theory expects: a
    dip of an allowed depth, at a known offset.
    """
    if not _one_sided(richer):
        return True
    expected = richer.held.offset is not None and 0 < richer.coherences[richer.clearest] <= 1
    return bool(standing_out(richer)) and (richer.degree < len(BACKGROUNDS) or bool(expected))


def _differ(fit: Fit, richer: Fit) -> bool:
    if not (both := set(standing_out(fit)) & set(standing_out(richer))):
        return True
    ratios = [
        (fit.coherences[n] / richer.coherences[n], fit.width(n) / richer.width(n)) for n in both
    ]
    # A line whose own shape is uncertain can seem to need a background within that error.
    notable = max(_NOTABLE_CHANGE, 2 * fit.model.depth_error(fit.coherences[fit.clearest]))
    return bool(np.abs(np.subtract(ratios, 1)).max() > notable)
