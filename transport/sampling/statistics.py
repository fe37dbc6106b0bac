"""Mean, variance and distribution of the conductance over random S-matrices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, numbers
from rmt.common.result import Caveat, Floats, Result, with_error
from transport.contacts import channel_pair, channel_transmissions
from transport.figures import matrices as figures
from transport.sampling.batches import draw_conductances
from transport.sampling.ensemble import probe_bias

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The standard deviation of g is at most 0.71, so this many give its mean to 0.002 or 0.003.
DEFAULT_SAMPLES = 100_000
_MAX_POINTS = 200
_MAX_BINS = 1000


class ConductanceStatistics(Result):
    """The conductance g in e²/h over the ensemble, with one entry or row for each `t`.

    `density[t, bin]` is the probability density between `bin_edges`. Errors are one standard
    deviation, and are correlated between values of t, which share their random numbers.
    `mean_error` includes the bias that the finite matrix gives a uniform probe.
    """

    t: Floats
    channels: tuple[int, int]
    transmissions: tuple[float, ...] | None
    gamma: float
    probe: str
    mean: Floats
    mean_error: Floats
    variance: Floats
    variance_error: Floats
    bin_edges: Floats
    density: Floats
    density_error: Floats
    samples: int
    seed: int
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        rows = [("channels", "{} + {}".format(*self.channels)), ("samples", str(self.samples))]
        for i, t in enumerate(self.t):
            mean = with_error(self.mean[i], self.mean_error[i])
            variance = with_error(self.variance[i], self.variance_error[i])
            rows.append((f"t = {t:g}", f"g = {mean} e²/h, variance {variance}"))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw the distribution of g at each t."""
        return figures.draw_distribution(ax, self)


def conductance_statistics(
    t: ArrayLike,
    channels: Sequence[int],
    *,
    transmissions: Any = None,
    gamma: float = 0.0,
    probe: str = "uniform",
    samples: int = DEFAULT_SAMPLES,
    bins: int = 40,
    size: int | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> ConductanceStatistics:
    """Sample the paper's S-matrix model, independently of the triple integral.

    Parameters
    ----------
    t : float or sequence
        Crossover parameters, from 0 to `inf`.
    channels : (int, int)
        N₁ and N₂.
    transmissions : optional
        T_c of tunnel contacts, in any form that `Device` takes.
    gamma : float
        The dephasing rate 2πħ/(d τ_φ).
    probe : {"uniform", "lead"}
        Dephase weakly all over the dot, or through a fictitious lead of γ ideal channels.
    samples : int
        S-matrices at each t.
    bins : int
        Of the histogram.
    size : int, optional
        Of the Hamiltonian. Raise it to test the bias of the finite matrix, which falls as 1/size.
    seed, executor
        The result depends on the seed only, not on threads or on the executor.
    """
    values, pair = numbers("t", t, 0, finite=False).ravel(), channel_pair("channels", channels)
    if values.size > _MAX_POINTS:
        raise InputError(f"t has {values.size} values; give at most {_MAX_POINTS} and interpolate")
    barriers, gamma = channel_transmissions(transmissions, pair), number("gamma", gamma, 0)
    bins, seed = integer("bins", bins, 1, _MAX_BINS), integer("seed", seed)
    g = draw_conductances(
        values,
        pair,
        barriers,
        gamma=gamma,
        samples=samples,
        seed=(seed,),
        probe=probe,
        size=size,
        executor=executor,
    )
    mean, mean_error = _mean(g)
    scatter, variance_error = _mean((g - mean[:, None, None]) ** 2)
    openness, spread = sum(barriers or pair), gamma if probe == "uniform" else 0.0
    bias = probe_bias(values, mean, sum(pair), openness, spread, size)
    edges = np.histogram_bin_edges(g, bins)
    index = np.clip(np.digitize(g, edges) - 1, 0, bins - 1)
    density, density_error = np.array([_mean(index == i) for i in range(bins)]).transpose(1, 2, 0)
    return ConductanceStatistics(
        t=values,
        channels=pair,
        transmissions=barriers,
        gamma=gamma,
        probe=probe,
        mean=mean,
        mean_error=np.hypot(mean_error, bias),
        variance=scatter + mean_error**2,
        variance_error=variance_error,
        bin_edges=edges,
        density=density / np.diff(edges),
        density_error=density_error / np.diff(edges),
        samples=g[0].size,
        seed=seed,
    )


def _mean(values: Any) -> tuple[Floats, Floats]:
    """The mean at each t, and its error from the scatter between Hamiltonians."""
    each = values.mean(axis=2)
    return each.mean(axis=1), each.std(axis=1, ddof=1) / math.sqrt(each.shape[1])
