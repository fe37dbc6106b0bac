"""Reasons why the line shape does not describe the sweeps of a fit, each as one sentence."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from rmt.common.result import Caveat, Floats, with_error
from rmt.common.wording import option
from transport.dot.device import CONDUCTANCE_QUANTUM
from transport.expected.result import ExpectedConductance
from transport.fitting.alternatives import (
    SIGNIFICANT,
    Judged,
    beats_white_noise,
    depth_of,
    feature,
    standing_out,
)
from transport.fitting.model import MOST_COHERENCE
from transport.fitting.result import EquivalentDisorder
from transport.fitting.solver import COHERENCE, LOG_STRENGTH, OFFSET, Fit, Held

# The theory itself is not trusted to better than this share, however small the noise.
_THEORY_SLACK = 0.1
# Fields needed within the full width to measure it.
_LEAST_FIELDS_IN_DIP = 4
# Series resistance or a miscounted channel move the level by less than this factor.
_LEVEL_FACTOR = 2.0
# Fluctuations are √2 stronger on the dip than beside it. Residuals that are this much stronger,
# and over this share of the depth, belong to the line shape. The factor is generous because a
# sweep holds only a few independent fluctuations.
_MISFIT_FACTOR = 6.0
_MISFIT_SHARE = 0.02
# No sweep may leave the line by this share of its depth, beyond its noise.
_GROSS_SHARE = 0.2
# Fitted and calibrated k disagree if three errors and this share apart; short orbits give 25%.
_K_SLACK = 0.3
# No depletion changes the area by this factor, but a wrong unit of field does.
_UNIT_FACTOR = 8.0
# A background this far from the contacts' own conductance, if due to wiring, has changed the depth
# by twice that share, and γ by 0.04 (M + 1).
_NOTABLE_LEVEL = 0.02
# The device's own level counts in place of the channels' if the two are this many errors apart.
_OWN_LEVEL_ERRORS = 2.0
# White noise exceeds this multiple of its own estimate in 1% of the shortest traces, and never in
# long ones. Computed curves have no noise, so it is taken as at least this share of their range.
_RESIDUAL_FACTOR, _LEAST_NOISE = 2.0, 1e-3
# The shape of a device's own line is itself uncertain by a few percent of its depth. So where the
# universal line fits, only a residual beyond this share of a sweep's range is held against it.
_OWN_SHAPE_SHARE = 0.05


def has_dip(fit: Fit) -> bool:
    """Whether k and γ mean anything at all."""
    return bool(fit.least_coherence < fit.coherences[fit.clearest] < MOST_COHERENCE)


def poor_fit(judged: Judged, held: Held, names: Sequence[str]) -> tuple[Caveat, ...]:
    """One warning with every reason why the fit is poor, or none if it is good.

    Options that hide the dip come first, and the other reasons refer to the fit with those options
    mended. The sweeps at fault are called by their `names`.
    """
    fit, clear = judged.fit, standing_out(judged.fit)

    def faults(check: Callable[[Fit, int], str], sweeps: Iterable[int]) -> list[str]:
        found = {n: reason for n in sweeps if (reason := check(fit, n))}
        return [_at([names[n] for n in found]) + reason for reason in found.values()][:1]

    reasons = [*judged.remedies, *faults(_level, fit.sweeps), *faults(_depth, clear)]
    if not clear:
        reasons.append(
            "No dip can be told from the fluctuations and the background (the best fit is "
            f"{feature(fit, fit.clearest)}): average more traces, widen the window, or fix "
            "parameters."
        )
    if has_dip(fit):
        reasons += faults(_width, [fit.clearest])
        reasons += faults(_line_shape, clear) or faults(_gross_misfit, fit.sweeps if clear else ())
        reasons += _held_values(fit, held)
    if not reasons:
        return ()
    subject = "this trace" if len(names) == 1 else "these data"
    return (Caveat("poor-fit", " ".join([f"The model does not describe {subject}.", *reasons])),)


def _at(names: list[str]) -> str:
    more = f" and {len(names) - 4} more" * (len(names) > 4)
    return f"At {', '.join(names[:4])}{more}: " if any(names) else ""


def _excess(fit: Fit, n: int) -> str:
    """If the dip or peak of sweep n is larger than theory allows, a sentence's start on that."""
    (depth, error), full = depth_of(fit, n), float(fit.model.dip(0.0, 1.0))
    error = math.hypot(error, fit.model.depth_error(1.0) * full)
    if depth <= min(full + max(_THEORY_SLACK * full, SIGNIFICANT * error), MOST_COHERENCE * full):
        return ""
    if fit.dip(n, fit.x, np.zeros(1))[0] < 0:
        return f"The peak is {depth / full:.2g} times as high as"
    return f"The dip of {depth:.3g} ± {error:.2g} e²/h is deeper than the {full:.3g} e²/h that"


def _depth(fit: Fit, n: int) -> str:
    if fit.coherences[n] < 0:
        return (
            f"The conductance has {feature(fit, n)} in place of a dip: check whether the signal is "
            "a resistance. Spin-orbit coupling also gives a peak; to fit its length, set "
            f"{option('spin_orbit', True)}."
        )
    # A line whose own depth is uncertain may be at fault itself, which `too_deep` says.
    if fit.model.depth_error(1.0) or not (excess := _excess(fit, n)):
        return ""
    return f"{excess} these contacts allow: check the unit, the series resistance and the channels."


def too_deep(own: Fit, names: Sequence[str]) -> tuple[Caveat, ...]:
    """A warning if a dip is deeper than that of the device's own line without dephasing."""
    if not (found := {n: excess for n in own.sweeps if (excess := _excess(own, n))}):
        return ()
    message = (
        f"{_at([names[n] for n in found])}{next(iter(found.values()))} this shape and these "
        "contacts give without dephasing. Check them, the channels and the series resistance; "
        "disorder also ends short orbits, and the universal fit then applies."
    )
    return (Caveat("estimates-disagree", message),)


def _background(fit: Fit, n: int) -> float:
    return float(np.interp(fit.x[OFFSET], fit.traces[n].field, fit.background(n)))


def background_level(
    fit: Fit, own: ExpectedConductance | None, series_resistance: float, names: Sequence[str] = ()
) -> tuple[Caveat, ...]:
    """A warning if g beside the dip is not that of the channels, or of the device's `own` curve.

    That is the only sign of a wrong series resistance, which changes γ and spoils nothing else. A
    series is judged as a whole, and then sweep by sweep.
    """
    found = _off_level(fit, list(fit.sweeps), own, series_resistance)
    if found or len(names) < 2:
        return found
    each = {name: _off_level(fit, [n], own, series_resistance) for n, name in enumerate(names)}
    if not (faulty := [name for name in each if each[name]]):
        return ()
    (first,) = each[faulty[0]]
    return (Caveat(first.code, f"Only at {', '.join(faulty)}: {first.message}"),)


def _off_level(
    fit: Fit, sweeps: list[int], own: ExpectedConductance | None, series_resistance: float
) -> tuple[Caveat, ...]:
    """A level that is off by a large factor makes the fit poor instead."""
    level, ideal = float(np.median([_background(fit, n) for n in sweeps])), fit.model.limit
    noises = [(fit.residuals[n].std(), fit.traces[n].scatter, depth_of(fit, n)[1]) for n in sweeps]
    allowed = max(_NOTABLE_LEVEL * ideal, SIGNIFICANT * np.median(np.max(noises, axis=1)))
    source = "the channels alone give"
    if own and abs(own.g_far - ideal) > (margin := _OWN_LEVEL_ERRORS * own.g_far_error):
        ideal, allowed, source = own.g_far, max(allowed, margin), "this dot should have"
    if abs(level - ideal) <= allowed or not 1 / _LEVEL_FACTOR < level / ideal < _LEVEL_FACTOR:
        return ()
    total = series_resistance + (1 / level - 1 / ideal) / CONDUCTANCE_QUANTUM
    found = f"The background is {level:.4g} e²/h where {source} {ideal:.4g}."
    if level < ideal:
        message = (
            f"{found} If wiring is the cause, γ is too large: a series resistance of {total:.0f} Ω "
            "in all would explain it. Short orbits or a partly open channel also lower it, so "
            f"measure the resistance if you can, and give it as {option('series_resistance')}."
        )
        if own and own.g_far < ideal:
            message += f" This dot is expected to have {with_error(own.g_far, own.g_far_error)}."
        return (Caveat("low-background", message),)
    wiring = f"; {total:.0f} Ω in its place would explain the level" * (total > 0)
    message = (
        f"{found} If too large a series resistance was subtracted, γ is too small{wiring}. "
        "Otherwise the contacts have more channels than the device says, or direct paths join "
        "them. Check the series resistance and the channels."
    )
    return (Caveat("high-background", message),)


def large_residual(universal: Fit, own: Fit | None, names: Sequence[str]) -> tuple[Caveat, ...]:
    """A warning if both fits, or the `own` one that users quote, leave far more than the noise."""
    lines = [universal, own] if own else [universal]
    ratios = np.array([[_over_noise(fit, n) for n in fit.sweeps] for fit in lines])
    if faulty := np.flatnonzero(ratios.min(axis=0) > _RESIDUAL_FACTOR).tolist():
        text = (
            f"The residual of {'even the better' if own else 'the'} fit is "
            f"{ratios.min(axis=0).max():.1f} times the noise. The errors allow for that if the "
            "cause is conductance fluctuations or drift. If the line has another shape, as in a "
            "film or a wire, k and τ_φ mean nothing. Look at the residuals, and average more "
            "traces."
        )
    elif own and (faulty := _visibly_missed(own, ratios[-1])):
        text = (
            f"The device's own line leaves a residual of {ratios[-1].max():.1f} times the noise, "
            "though the universal line fits. Its τ_φ may then be off by more than its error. Look "
            f"at the figure, check the device, and see whether a narrower {option('window')} "
            "changes γ."
        )
    else:
        return ()
    return (Caveat("large-residual", _at([names[n] for n in faulty]) + text),)


def _visibly_missed(own: Fit, over_noise: Floats) -> list[int]:
    shares = np.array([own.residuals[n].std() / (np.ptp(own.traces[n].g) or 1) for n in own.sweeps])
    return np.flatnonzero((over_noise > _RESIDUAL_FACTOR) & (shares > _OWN_SHAPE_SHARE)).tolist()


def _over_noise(fit: Fit, n: int) -> float:
    """The noise is the scatter from one field to the next, or the error of a map's mean."""
    residuals, trace = fit.residuals[n], fit.traces[n]
    least = _LEAST_NOISE * np.ptp(trace.g) or 1
    noise = max(np.std(np.diff(residuals, 2)) / math.sqrt(6), trace.scatter, least)
    return float(residuals.std() / noise)


def rough_errors(fit: Fit) -> tuple[Caveat, ...]:
    """A warning if the spin-orbit length is free and the errors rest on one trace's residuals."""
    message = (
        "With the spin-orbit length free, the fit can take up smooth fluctuations unseen. On "
        "simulated single traces one error then held the truth only half of the time. Fit a "
        "series, or a map with its gate, whose traces show the fluctuations themselves."
    )
    is_alone = len(fit.traces) == 1 and fit.traces[0].deviations is None
    return (Caveat("rough-errors", message),) if fit.free()[LOG_STRENGTH] and is_alone else ()


def _level(fit: Fit, n: int) -> str:
    level = _background(fit, n)
    if 1 / _LEVEL_FACTOR < level / fit.model.limit < _LEVEL_FACTOR:
        return ""
    return (
        f"The background is {level:.3g} e²/h where these contacts give "
        f"{fit.model.limit:.3g} e²/h: check the unit, the series resistance and the channels."
    )


def _width(fit: Fit, n: int) -> str:
    distance = np.abs(fit.traces[n].field - fit.x[OFFSET])
    half = fit.model.fwhm(fit.width(n), fit.coherences[n]) / 2
    if distance.max() < 1.5 * half or distance.min() > half / 2:
        return "The fields do not cover the dip from its centre to its flank: widen the window."
    if np.sum(distance <= half) < _LEAST_FIELDS_IN_DIP:
        return "Too few fields lie within the dip to resolve it: sweep in finer steps."
    return ""


def _line_shape(fit: Fit, n: int) -> str:
    on_dip = np.abs(fit.traces[n].field - fit.x[OFFSET]) < 2 * fit.width(n)
    if min(on_dip.sum(), (~on_dip).sum()) < 4 * _LEAST_FIELDS_IN_DIP:
        return ""
    inner, outer = (math.sqrt(np.mean(fit.residuals[n][part] ** 2)) for part in (on_dip, ~on_dip))
    depth = depth_of(fit, n)[0]
    allowed = max(_MISFIT_SHARE, 2 * fit.model.depth_error(fit.coherences[n]))
    if inner <= max(_MISFIT_FACTOR * outer, allowed * depth):
        return ""
    return (
        f"The dip has another shape, with residuals of {inner / depth:.0%} of its depth: "
        "the dot may not be chaotic, or short orbits may dominate."
    )


def _gross_misfit(fit: Fit, n: int) -> str:
    residuals, size = fit.residuals[n], np.ptp(fit.background(n) - fit.fitted(n))
    rough = np.std(np.diff(residuals))
    smooth = np.var(residuals) - rough**2 / 2 - SIGNIFICANT * fit.traces[n].scatter ** 2
    if smooth <= max(_GROSS_SHARE * size, rough / 2) ** 2:
        return ""
    return (
        "The data depart from the fitted line by over a fifth of its depth: average more traces, "
        f"narrow the {option('window')}, raise the {option('background')}, or for "
        f"antilocalization set {option('spin_orbit', True)}."
    )


def _held_values(fit: Fit, held: Held) -> Iterator[str]:
    """Each held value is compared with a fit in which it is free."""
    trials = [("k", held.k, held.k, fit, fit.k)]
    trials.append(("gamma", held.coherence, held.coherence, fit, lambda x: x[COHERENCE]))
    if held.offset is not None and beats_white_noise(fit, loose := fit.refit(held=Held())):
        width = fit.width(fit.clearest)
        trials.append(("field_offset", held.offset, width, loose, lambda x: x[OFFSET]))
    for name, value, scale, free, quantity in trials:
        if value is None or (miss := abs(quantity(free.x) - value)) < _THEORY_SLACK * (scale or 0):
            continue
        if miss > SIGNIFICANT * free.error(quantity):
            yield f"The data contradict the fixed {name}: free it to see what they prefer."


def against_geometry(
    k: float,
    error: float,
    expected: float,
    expected_error: float,
    disorder: EquivalentDisorder | None,
) -> tuple[Caveat, ...]:
    """A warning if the fitted k is far from that of the geometry."""
    if abs(k - expected) <= max(3 * math.hypot(error, expected_error), _K_SLACK * expected):
        return ()
    advice = (
        "Check the area, which depletion makes smaller than the lithography, and the channels; "
        "`weakloc simulate` shows what short orbits do."
    )
    if disorder:
        advice = f"Disorder that would account for it: {disorder.in_words()}. {advice}"
    if not 1 / _UNIT_FACTOR < k / expected < _UNIT_FACTOR:
        advice = "Check the units of the field and of the area."
    message = (
        f"The trace gives k = {with_error(k, error)} and the geometry "
        f"{with_error(expected, expected_error)}. {advice}"
    )
    return (Caveat("estimates-disagree", message),)
