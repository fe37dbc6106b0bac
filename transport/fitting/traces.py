"""From traces as they were measured to one conductance at each of a rising list of fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rmt.common.checks import InputError, number, numbers
from rmt.common.result import Caveat, Floats, Ints
from transport.dot.device import CONDUCTANCE_QUANTUM
from transport.exact.channels import entries

# Six parameters at most, and as many fields again from which to judge the noise.
LEAST_FIELDS = 12
# Neighbouring fields beyond this many are averaged; no dip needs more to be resolved.
_MOST_FIELDS = 20_000
# Fields that agree to this share of the sweep are one field, whatever unit they were saved in.
SAME_FIELD = 1e-9
# Two traces are one if they agree at this many fields within this share of their noise.
_PROBES, _WITHIN_NOISE = 32, 0.4


class AveragedTrace(NamedTuple):
    """Distinct rising fields in T, the mean g in e²/h at each, and the readings behind it.

    The mean of a map has `deviations` D [trace, field], with which its covariance is DᵀD. Its
    `rows` number the traces, so that traces of several maps at the same gates have the same number.
    """

    field: Floats
    g: Floats
    counts: Floats
    averaged: int = 1
    deviations: Floats | None = None
    rows: Ints | None = None

    @property
    def scatter(self) -> float:
        """The rms error of a map's mean, in e²/h; 0 for a plain sweep, which does not know it."""
        known = self.deviations
        return 0.0 if known is None else float(np.linalg.norm(known)) / self.field.size**0.5


def checked_traces(
    field: Any, g: Any, resistance: Any, series_resistance: float, window: Any
) -> list[tuple[Floats, Floats]]:
    """The fields and the conductance of each trace in the window, less the series resistance."""
    if (g is None) == (resistance is None):
        raise InputError(
            "give either g in e²/h or resistance in Ω, and not both; of a Trace, pass .field and .g"
        )
    name = "g" if resistance is None else "resistance"
    signals, fields = _rows(name, g if resistance is None else resistance), _rows("field", field)
    if len(fields) == 1:
        fields *= len(signals)
    if [row.size for row in fields] != [row.size for row in signals]:
        raise InputError(f"field and {name} differ in length; give one field for each reading")
    series, (low, high) = number("series_resistance", series_resistance, 0), checked_window(window)
    traces = []
    for b, signal in zip(fields, signals, strict=True):
        inside = (b >= low) & (b <= high)
        _check_enough(np.unique(b[inside]).size, "the trace" if window is None else "the window")
        traces.append((b[inside], conductance_of(signal[inside], name, series)))
    return traces


def averaged(traces: Iterable[tuple[Floats, Floats]]) -> AveragedTrace:
    """The mean of one or more traces, each given as its fields and its conductance."""
    merged = [_merge(*each) for each in traces]
    return merged[0] if len(merged) == 1 else _average(merged)


def repeated_data(
    gs: Sequence[Floats], names: Sequence[str], fields: Sequence[Floats] = ()
) -> tuple[Caveat, ...]:
    """A warning if two traces hold the same readings, as no two measurements do.

    With their `fields`, a copy is also found if it was cut, or rounded by less than its noise.
    """
    first: dict[bytes, int] = {}
    pairs = [(m, n) for n, g in enumerate(gs) if (m := first.setdefault(g.tobytes(), n)) < n]
    if fields and not pairs:
        pairs = _sharing_noise(fields, gs)
    if not pairs:
        return ()
    message = (
        f"The readings of {names[pairs[0][0]]} and of {names[pairs[0][1]]} are the same. If one "
        "measurement was given twice, it counts double, and in a series it fakes a saturation of "
        "τ_φ. Check the files and the runs."
    )
    return (Caveat("repeated-data", message),)


def _sharing_noise(fields: Sequence[Floats], gs: Sequence[Floats]) -> list[tuple[int, int]]:
    """The pairs of traces that agree far within their noise."""
    low, high = max(field.min() for field in fields), min(field.max() for field in fields)
    if low >= high:
        return []
    probes, places, noises = np.linspace(low, high, _PROBES), [], []
    for field, g in zip(fields, gs, strict=True):
        order = np.argsort(field, kind="stable")
        places.append(np.interp(probes, field[order], g[order]))
        is_resolved = np.count_nonzero((field >= low) & (field <= high)) >= _PROBES
        noises.append(min(_white_noise(g), _white_noise(g[order])) * is_resolved)
    distances, nearest = KDTree(places).query(places, 2, p=np.inf)
    copies = np.flatnonzero(distances[:, 1] < _WITHIN_NOISE * np.array(noises))
    return [(nearest[n].min(), nearest[n].max()) for n in copies]


def _white_noise(g: Floats) -> float:
    """From the fourth differences; 0 for a smooth curve, whose differences shrink with order."""
    third, fourth = (np.median(np.abs(np.diff(g, order))) for order in (3, 4))
    return float(fourth) / 5.64 if fourth > third else 0.0  # 5.64 is 0.6745 √70


def _rows(name: str, values: Any) -> list[Floats]:
    """One trace or several, as a list of flat arrays."""
    items = (
        values
        if isinstance(values, np.ndarray) and values.ndim and values.size
        else entries(name, values)
    )
    rows = [numbers(name, row) for row in (items if np.ndim(items[0]) else [items])]
    if any(row.ndim != 1 for row in rows):
        raise InputError(f"{name} must be one list of numbers, or one such list for each trace")
    return rows


def checked_window(window: Any) -> tuple[float, float]:
    if window is None:
        return -np.inf, np.inf
    ends = numbers("window", window, finite=False)
    pair = [-float(ends), float(ends)] if ends.ndim == 0 else ends.ravel().tolist()
    if len(pair) != 2 or not pair[0] < pair[1]:
        raise InputError("window must be a positive half width or a rising pair of fields, in T")
    return pair[0] - SAME_FIELD * abs(pair[0]), pair[1] + SAME_FIELD * abs(pair[1])


def _check_enough(fields: int, where: str) -> None:
    if fields < LEAST_FIELDS:
        raise InputError(
            f"{where} holds {fields} different fields, and a fit needs {LEAST_FIELDS}; "
            "check the field's column and unit, or widen the window"
        )


def conductance_of(signal: Floats, name: str, series: float) -> Floats:
    if name == "g" and series == 0:
        return signal
    with np.errstate(divide="ignore", over="ignore"):
        ohms = signal if name == "resistance" else 1 / (signal * CONDUCTANCE_QUANTUM)
        g = 1 / ((ohms - series) * CONDUCTANCE_QUANTUM)
    if series and name == "g" and signal.min() <= 0:
        raise InputError(
            f"a conductance of {signal.min() + 0:g} e²/h has no resistance from which to subtract "
            "the series resistance; leave such readings out"
        )
    if series and ohms.min() <= series:
        raise InputError(
            f"the series resistance of {series:g} Ω is not below the least measured resistance, "
            f"{ohms.min():g} Ω; lower it, or check the trace's unit"
        )
    if not np.isfinite(g).all():
        raise InputError("a resistance of zero has no conductance; leave it out with a window")
    return g


def _merge(field: Floats, g: Floats) -> AveragedTrace:
    """Sort the readings, and average those at one field."""
    order = np.argsort(field, kind="stable")
    field, g = field[order], g[order]
    group = np.cumsum(np.diff(field, prepend=field[0]) > SAME_FIELD * np.ptp(field), dtype=int)
    group //= group[-1] // _MOST_FIELDS + 1
    counts = np.bincount(group).astype(float)
    _check_enough(counts.size, "the trace")
    return AveragedTrace(np.bincount(group, field) / counts, np.bincount(group, g) / counts, counts)


def _average(traces: list[AveragedTrace]) -> AveragedTrace:
    """The plain mean of the traces, on the finest of their grids, where they all overlap."""
    low, high = max(t.field[0] for t in traces), min(t.field[-1] for t in traces)
    slack = SAME_FIELD * abs(high - low)
    grids = [t.field[(t.field >= low - slack) & (t.field <= high + slack)] for t in traces]
    _check_enough(min(map(len, grids)), "the range that all traces share")
    field = max(grids, key=len)
    g = np.mean([np.interp(field, t.field, t.g) for t in traces], axis=0)
    return AveragedTrace(field, g, np.ones(field.size), len(traces))
