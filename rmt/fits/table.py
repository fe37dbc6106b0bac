"""Mean and covariance of the measured Δ3 in the crossover ensemble, at any t.

`benchmarks.tables.delta3_covariance` writes the table. Over the `LENGTHS` it holds

- ``theory[node, L]``: the exact Δ3 at `THEORY_NODES`;
- ``bias[t, L]``: N times the mean excess over the exact value, in a spectrum of N levels;
- ``covariance[t, L, t, L]``: N times the covariance within one flux sweep of N levels.

The t axis is 0 followed by 2^`OCTAVES`. In the covariance, entry 0 stands for Δ3(L, 0) and the
others for the change Δ3(L, t) − Δ3(L, 0).
"""

from __future__ import annotations

from functools import cache
from importlib.resources import files

import numpy as np
from scipy.interpolate import CubicSpline

from rmt.common.result import Floats, Ints
from rmt.fits.observable import LENGTHS

TABLE = files("weakloc_data") / "delta3_covariance.npz"
# Below the first octave the change is linear in t; above the last, Δ3(L ≤ 10) is the GUE's.
OCTAVES = np.arange(-10, 5)
# Δ3 is smooth in the progress s of the crossover, t = MIDWAY (s / (1 − s))², from 0 to 1.
MIDWAY = 0.3
THEORY_NODES = np.linspace(0, 1, 129)


def t_at(progress: Floats) -> Floats:
    """The t at which the crossover has made this progress, from 0 to 1."""
    with np.errstate(divide="ignore"):
        return MIDWAY * (progress / (1 - progress)) ** 2


def mean_change(t: Floats, columns: Ints) -> Floats:
    """The exact Δ3(L, t) − Δ3(L, 0), with L = LENGTHS[columns] on a new last axis."""
    progress = 1 - 1 / (1 + np.sqrt(t / MIDWAY))
    return np.asarray(_change_spline()(progress)[..., columns])


def moments_at_one_flux(t: Floats, columns: Ints, size: int) -> tuple[Floats, Floats]:
    """Mean [t, L] and covariance [t, L, L] of Δ3 in one spectrum of `size` levels."""
    table = _arrays()
    joint = table["covariance"][:, columns][..., columns]
    rows = np.arange(len(joint))
    variance = joint[0, :, 0] + joint[rows, :, rows] + joint[0, :, rows] + joint[rows, :, 0]
    variance[0] = joint[0, :, 0]
    shares = _shares(np.log2(np.maximum(t, 1e-300)) - OCTAVES[0] + 1, len(joint))
    exact = table["theory"][0, columns] + mean_change(t, columns)
    mean = exact + shares @ table["bias"][:, columns] / size
    return mean, np.tensordot(shares, variance, 1) / size


def covariance_of_changes(t: Floats, columns: Ints) -> Floats:
    """N times the covariance of the changes in sweeps t[sweep, part, flux], averaged over parts.

    Every sweep has the same ratios of t. If these are powers of two, all its t sit at one place
    between the table's nodes, and a mixture of the table's own matrices interpolates it and stays
    positive. Other ratios take their correlations from the nearest power of two. Each matrix is
    first scaled by the mean change, which carries most of the dependence on t.
    """
    top = t.max(axis=-1)
    octaves = np.round(np.log2(t[0, 0] / top[0, 0])).astype(int)
    joint = _arrays()["covariance"][1:, columns, 1:][..., columns]
    relative = []
    for node in range(OCTAVES.size):
        rows = np.maximum(node + octaves, 0)
        scale = _scale(2.0 ** OCTAVES[rows], columns)
        matrix = joint[rows][:, :, rows].reshape(scale.size, scale.size)
        relative.append(matrix / np.outer(scale, scale))
    mixed = np.tensordot(_shares(np.log2(top) - OCTAVES[0], OCTAVES.size), relative, 1)
    scale = _scale(t, columns)
    return np.asarray((mixed * scale[..., :, None] * scale[..., None, :]).mean(axis=1))


def _scale(t: Floats, columns: Ints) -> Floats:
    """The change of Δ3(2), which never vanishes, repeated for each L of each t."""
    change = np.abs(mean_change(t, np.searchsorted(LENGTHS, [2])))
    return np.repeat(change, columns.size, axis=-1).reshape(*t.shape[:-1], -1)


def _shares(position: Floats, nodes: int) -> Floats:
    """Weights of linear interpolation on the nodes 0, 1, …, constant beyond the ends."""
    distance = np.clip(position, 0, nodes - 1)[..., None] - np.arange(nodes)
    return np.maximum(1 - np.abs(distance), 0)


@cache
def _arrays() -> dict[str, Floats]:
    with TABLE.open("rb") as file, np.load(file) as table:
        return {name: values.astype(float) for name, values in table.items()}


@cache
def _change_spline() -> CubicSpline:
    theory = _arrays()["theory"]
    flat = (1, np.zeros(theory.shape[1]))
    return CubicSpline(THEORY_NODES, theory - theory[0], bc_type=(flat, flat))
