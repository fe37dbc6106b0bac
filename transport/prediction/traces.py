"""Single traces about a predicted mean, and the distribution of g, from random matrices.

The matrices hold a limited number of channels and of levels. A device beyond that is stood in for
by a smaller one with the same shares of its decay rate, and a higher temperature by mixing in
Gaussian noise. The fluctuations are then scaled to the predicted mean and variance.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline

from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Caveat, Floats, Result
from rmt.common.tasks import serial_blas
from transport.dot.device import Device
from transport.figures import fluctuations as figures
from transport.fluctuations.matrices import Energies, conductances, energy_step, two_parts
from transport.fluctuations.variance import device_variance
from transport.prediction.result import Magnetoconductance
from transport.universal.line_shape import ExactLine

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE, MOST_CHANNELS, MOST_RATE = 160, 10, 20.0
# k_B T in level spacings: −∂f/∂E out to 7 k_B T then covers 60% of the energies.
MOST_THERMAL, THERMAL_REACH = 2.0, 7.0
# Hamiltonians for each histogram, and its bins.
HAMILTONIANS, BINS = 24, 40
# Traces reach this many correlation fields either way, in so many steps.
REACH, STEPS = 5.0, 25
# The share of the depth to which `settings_needed` measures it.
WANTED = 0.1


class Fluctuations(Result):
    """Simulated single traces about a device's universal mean, from `conductance_fluctuations`.

    Attributes
    ----------
    field : ndarray
        The magnetic fields, in T.
    mean : ndarray
        The universal mean conductance at each field, in e²/h.
    traces : ndarray
        The simulated conductances, in e²/h. Each row stands for one gate setting, independent of
        the others. The array has the shape (traces, fields).
    variances : (float, float)
        The variance of the conductance at zero field and at high field, in (e²/h)².
    correlation_field : float
        The step in field, in T, over which the correlation of a trace falls to one half, at high
        field.
    bin_edges : ndarray
        The edges of the bins of `density`, in e²/h. The array has the shape (bins + 1,).
    density : ndarray
        The simulated probability density of the conductance, in h/e². Row 0 is for zero field, and
        row 1 for high field. The array has the shape (2, bins).
    settings_needed : int
        The number of independent gate settings whose mean gives the depth of the dip, g(high
        field) − g(0), to 10%.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    field: Floats
    mean: Floats
    traces: Floats
    variances: tuple[float, float]
    correlation_field: float
    bin_edges: Floats
    density: Floats
    settings_needed: int
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        variances = "{:.3g} (e²/h)² at zero and {:.3g} at high field".format(*self.variances)
        return [
            ("variance of g", variances),
            ("correlation field", f"{1e3 * self.correlation_field:.3g} mT"),
            ("for the dip to 10%", f"{self.settings_needed} independent gate settings"),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the simulated traces and their mean, in e²/h, against B in mT; return `ax`."""
        return figures.draw_traces(ax, self)

    def plot_distribution(self, ax: Axes) -> Axes:
        """Draw the distribution of g in e²/h, at zero and at high field; return `ax`."""
        return figures.draw_distribution(ax, self)


class StandIn(NamedTuple):
    """A device that the matrices can hold, and its decay rate over the true one."""

    channels: tuple[int, int]
    gamma: float
    thermal: float
    scale: float
    non_gaussian: float

    @classmethod
    def of(cls, device: Device) -> StandIn:
        total, gamma = sum(device.channels), device.dephasing_rate
        shrink = min(1, MOST_CHANNELS / total)
        first, second = (max(1, round(shrink * n)) for n in device.channels)
        gamma = min(gamma * (first + second) / total, MOST_RATE - first - second)
        scale = (first + second + gamma) / (total + device.dephasing_rate)
        thermal = device.thermal_energy * scale
        # The skewness falls as 1/√T.
        share = (MOST_THERMAL / max(thermal, MOST_THERMAL)) ** (1 / 3)
        return cls((first, second), gamma, min(thermal, MOST_THERMAL), scale, share)

    def sample(self, t: Floats, rng: np.random.Generator) -> Floats:
        """g [t, dot, energy] of one Hamiltonian, at the device's own values of t."""
        total = sum(self.channels)
        energies = Energies.across(SIZE, total, self.gamma)
        real, imaginary = two_parts(SIZE, rng)
        left, found = (np.arange(total) < self.channels[0])[None], []
        for angle in np.minimum(np.sqrt(t * self.scale / SIZE / energies.shrinkage), math.pi / 4):
            matrix = math.cos(angle) * real + math.sin(angle) * imaginary
            spectrum = np.linalg.eigh(matrix.astype(np.complex64))
            found.append(conductances(spectrum, energies, left, SIZE // total)[0])
        width = self.thermal / energy_step(total + self.gamma)
        steps = np.arange(-int(THERMAL_REACH * width), int(THERMAL_REACH * width) + 1)
        window = np.cosh(steps / max(2 * width, 1e-9)) ** -2
        return sliding_window_view(np.array(found, float), len(window), -1) @ window / window.sum()


def conductance_fluctuations(
    curve: Magnetoconductance, *, traces: int = 4, seed: int = DEFAULT_SEED
) -> Fluctuations:
    """Simulate the conductance fluctuations of single traces about a predicted mean curve.

    The traces come from random matrices, at the dephasing and the temperature of the prediction's
    device.

    Parameters
    ----------
    curve : Magnetoconductance
        A prediction from `magnetoconductance`, for ideal contacts and no spin-orbit coupling.
    traces : int
        The number of single traces to simulate, from 1 to 12.
    seed : int
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    Fluctuations
        The simulated traces in e²/h against the field in T, and the variance and the distribution
        of the conductance.

    Examples
    --------
    With one channel in each contact, the variance is 16/45 at zero field and 1/3 at high field.

    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(1, 1))
    >>> simulated = transport.conductance_fluctuations(transport.magnetoconductance(dot, 5.0))
    >>> zero, high = simulated.variances
    >>> print(f"{zero:.2f} {high:.2f}")
    0.36 0.33
    """
    if not isinstance(curve, Magnetoconductance) or not curve.correlation_field:
        raise InputError(
            "fluctuations need a prediction for ideal contacts without spin-orbit coupling; for "
            "tunnel contacts use conductance_statistics"
        )
    count, device = integer("traces", traces, 1, 12), curve.device
    stand_in, line = StandIn.of(device), ExactLine(device)
    rng, ends = np.random.default_rng(integer("seed", seed)), np.array([0, np.inf])
    nodes = np.linspace(0, REACH * curve.correlation_field, STEPS + 1)
    t = (curve.k * device.flux(nodes)) ** 2
    with serial_blas:
        along = stand_in.sample(t, rng).reshape(len(t), -1)
        pool = np.hstack([stand_in.sample(ends, rng).reshape(2, -1) for _ in range(HAMILTONIANS)])
    variances, share = device_variance(device, ends), stand_in.non_gaussian
    pool = share**0.5 * _standard(pool) + (1 - share) ** 0.5 * rng.standard_normal(pool.shape)
    most = 2 * max(min(setting.channels) for setting in device.gate_settings())
    means = line.limit - line.dip(ends)
    values = np.clip(means[:, None] + variances[:, None] ** 0.5 * pool, 0, most)
    low, high = np.quantile(values, [1e-4, 1 - 1e-4])
    edges = np.linspace(low, high, BINS + 1)

    chosen = _standard(along)[:, :: along.shape[1] // count][:, :count]
    field = np.linspace(-nodes[-1], nodes[-1], 8 * STEPS + 1)
    t = (curve.k * device.flux(field)) ** 2
    mean, wiggles = line.limit - line.dip(t), CubicSpline(nodes, chosen, bc_type="clamped")
    return Fluctuations(
        field=field,
        mean=mean,
        traces=np.clip(mean + np.sqrt(device_variance(device, t)) * wiggles(abs(field)).T, 0, most),
        variances=tuple(variances.tolist()),
        correlation_field=curve.correlation_field,
        bin_edges=edges,
        density=np.array([np.histogram(row, edges, density=True)[0] for row in values]),
        settings_needed=math.ceil(variances.sum() / (WANTED * curve.depth) ** 2),
    )


def _standard(values: Floats) -> Floats:
    """Each row with the mean 0 and the variance 1."""
    return (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
