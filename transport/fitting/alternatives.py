"""Fits with other options than the user's, to find out whether those options hide the dip.

A background of too low a degree ends up in the dip and in the noise, and on a one-sided sweep a
free offset trades against the depth. Such a fit says little about the dip itself, so the verdict
rests on the fit with the option mended.
"""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import NamedTuple

from transport.fitting.model import LEAST_COHERENCE
from transport.fitting.solver import Held, Solution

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


class Judged(NamedTuple):
    """The fit on which the verdict rests, and a sentence on each option that was changed for it."""

    fit: Solution
    remedies: tuple[str, ...] = ()


def stands_out(fit: Solution) -> bool:
    """Whether the dip or peak can be told from the noise and the background."""
    depth, error = fit.depth()
    return abs(fit.dip.coherence) > LEAST_COHERENCE and abs(depth) > SIGNIFICANT * error


def judge(free: Solution) -> Judged:
    """`free`, a fit of depth and width with its errors, or the fit that mends its options."""
    judged = _with_enough_background(free)
    if stands_out(judged.fit) or not _one_sided(free) or free.held.offset is not None:
        return judged
    centred = Solution(free.model, free.trace, free.degree, Held(offset=0.0), None)
    centred.estimate_errors(centred.held)
    fit, remedies = _with_enough_background(centred)
    if not stands_out(fit):
        return judged
    remedy = (
        "The sweep is one-sided, so a free offset leaves the depth open: fix `field_offset`. "
        f"At zero offset the trace shows {_feature(fit)}."
    )
    return Judged(fit, (remedy, *remedies))


def _one_sided(fit: Solution) -> bool:
    first, last = fit.trace.field[[0, -1]]
    return bool(min(abs(first), abs(last)) <= _END_SHARE * (last - first))


def _with_enough_background(fit: Solution) -> Judged:
    richer = _needed_background(fit)
    if richer is None or not _differ(fit, richer):
        return Judged(fit)
    if richer.degree < len(BACKGROUNDS):
        name = BACKGROUNDS[richer.degree]
        remedy = f"The background is not {BACKGROUNDS[fit.degree]}: set `background` to {name}."
    else:
        also = "" if fit.degree == len(BACKGROUNDS) - 1 else ", and set `background` to quadratic"
        remedy = f"The background bends more than a parabola: narrow the `window`{also}."
    if stands_out(richer):
        remedy += f" Apart from the background, the trace shows {_feature(richer)}."
    return Judged(richer, (remedy,))


def _needed_background(fit: Solution) -> Solution | None:
    """The fit with a higher degree of background than `fit`, if the trace calls for one."""
    solve = partial(Solution, fit.model, fit.trace, held=fit.held)
    if not _beats_white_noise(fit, solve(_HIGHEST_DEGREE, start=fit.dip)):
        return None
    fits = [fit, *(solve(d, start=None) for d in range(fit.degree + 1, _HIGHEST_DEGREE + 1))]
    candidates = [higher for lower, higher in pairwise(fits) if _beats_white_noise(lower, higher)]
    for higher in candidates:
        higher.estimate_errors(fit.held)
    candidates = list(filter(_credible, candidates))
    for higher in reversed(candidates):
        term, error = higher.leading_term()
        is_stiff = higher.degree < len(BACKGROUNDS) and not _one_sided(fit)
        needed = SIGNIFICANT if is_stiff else _SIGNIFICANT_BEND
        if abs(term) > needed * error:
            return higher
    # What a polynomial leaves of another curve counts as noise, and can mask its leading term.
    clearer = (c for c in candidates if c.misfit < _CLEARER * fit.misfit and stands_out(c))
    return None if stands_out(fit) else next(clearer, None)


def _credible(richer: Solution) -> bool:
    """On one side a polynomial can take the dip's place, and leave the dip a mere fluctuation.

    So the feature must then stand out, and beyond a parabola it must be what theory expects: a
    dip of an allowed depth, at a known offset.
    """
    if not _one_sided(richer):
        return True
    expected = richer.held.offset is not None and 0 < richer.dip.coherence <= 1
    return stands_out(richer) and (richer.degree < len(BACKGROUNDS) or expected)


def _beats_white_noise(lower: Solution, higher: Solution) -> bool:
    """An F test, which a term must pass before the costly test against correlated noise."""
    return lower.misfit - higher.misfit > SIGNIFICANT**2 * higher.misfit / higher.trace.field.size


def _differ(fit: Solution, richer: Solution) -> bool:
    if not (stands_out(fit) and stands_out(richer)):
        return True
    ratios = fit.dip.coherence / richer.dip.coherence, fit.dip.width / richer.dip.width
    return any(abs(ratio - 1) > _NOTABLE_CHANGE for ratio in ratios)


def _feature(fit: Solution) -> str:
    depth, error = fit.depth()
    return f"a {'dip' if depth > 0 else 'peak'} of {abs(depth):.3g} ± {error:.2g} e²/h"
