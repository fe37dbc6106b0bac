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
from transport.exact.channels import channel_pair, channel_transmissions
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
    """The conductance of simulated random S-matrices, as `conductance_statistics` returns it.

    Errors are one standard deviation. They are correlated between values of t, which share their
    random numbers.

    Attributes
    ----------
    t : ndarray
        The dimensionless crossover parameters.
    channels : (int, int)
        The pair (N₁, N₂) of open channels in the two contacts, spin not counted.
    transmissions : tuple of float, or None
        The transmission probability of each channel. None for ideal contacts.
    gamma : float
        The dimensionless dephasing rate.
    probe : str
        The model of dephasing: "uniform" or "lead".
    mean : ndarray
        The mean conductance at each t, in e²/h with spin included.
    mean_error : ndarray
        The error of `mean`, in e²/h. It includes the bias that the finite matrix gives a uniform
        probe.
    variance : ndarray
        The variance of the conductance at each t, in (e²/h)².
    variance_error : ndarray
        The standard error of `variance`, in (e²/h)².
    bin_edges : ndarray
        The edges of the bins of `density`, in e²/h. The array has the shape (bins + 1,).
    density : ndarray
        The probability density of the conductance in each bin, in h/e². The array has the shape
        (len(t), bins).
    density_error : ndarray
        The standard error of `density`, in h/e².
    samples : int
        The number of S-matrices that were drawn at each t.
    seed : int
        The seed of the random numbers.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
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
        """Draw the distribution of the conductance, in e²/h, at each t; return `ax`."""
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
    """Simulate the mean, variance and distribution of the conductance with random S-matrices.

    The S-matrix model of Pluhař et al. is sampled directly, so the result is independent of the
    triple integral behind `delta_g`.

    Parameters
    ----------
    t : float or array_like
        The crossover parameter, dimensionless, from 0 for the Gaussian orthogonal ensemble (GOE) to
        ``inf`` for the Gaussian unitary ensemble (GUE). Up to 200 values may be given.
    channels : (int, int)
        The numbers N₁ and N₂ of open channels in the two contacts, spin not counted.
    transmissions : float or sequence, optional
        The transmission probabilities of tunnel contacts, in any form that `Device` takes. By
        default the contacts are ideal.
    gamma : float
        The dimensionless dephasing rate γ = 2πħ/(d τ_φ), for the mean level spacing d and the
        dephasing time τ_φ.
    probe : {"uniform", "lead"}
        Whether to dephase weakly all over the dot, or through a fictitious lead of γ ideal
        channels.
    samples : int
        The number of S-matrices at each t, at least 200. It is rounded up to a multiple of 8.
    bins : int
        The number of bins in the histogram of the conductance.
    size : int, optional
        The dimension of the random Hamiltonian; by default at least 48. Raise it to test the bias
        of the finite matrix, which falls as 1/size.
    seed : int
        The seed of the random numbers. The result depends on the seed only, and not on threads or
        on the executor.
    executor : concurrent.futures.Executor, optional
        Where batches of S-matrices run; local threads by default.

    Returns
    -------
    ConductanceStatistics
        The mean in e²/h, the variance in (e²/h)² and a histogram, with one entry or row for each t.

    Warnings
    --------
    Here `channels` is the pair (N₁, N₂), whereas `delta_g`, `fwhm` and the other functions of the
    exact theory take the total M = N₁ + N₂.

    Examples
    --------
    With one channel in each contact, the mean is 2/3 in the GOE and 1 in the GUE.

    >>> import numpy as np
    >>> import transport
    >>> simulated = transport.conductance_statistics([0, np.inf], (1, 1), samples=4000)
    >>> print(np.all(abs(simulated.mean - [2 / 3, 1]) < 3 * simulated.mean_error))
    True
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
