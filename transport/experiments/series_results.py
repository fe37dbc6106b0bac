"""What a series of sweeps gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.dot.device import Device
from transport.experiments.map_results import MapStatistics
from transport.figures import series as figures
from transport.fitting.result import EquivalentDisorder, SpinOrbitFit, lag_row, time_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SeriesPoint(Result):
    """One sweep of a series.

    Attributes
    ----------
    value : float
        Its temperature in K, or other setting.
    field : numpy.ndarray
        The magnetic fields in T.
    g, fitted : numpy.ndarray
        The measured and the fitted conductance, in e²/h.
    gamma, gamma_error : float or None
        The dimensionless dephasing rate γ. None if the series shows peaks, or is no dip at all.
    dephasing_time, dephasing_time_error : float or None
        τ_φ in s. None if γ, or the dip, is within two errors of zero.
    least_dephasing_time, most_dephasing_time : float or None
        The bounds on τ_φ at two errors, in s, where they exist.
    statistics : MapStatistics or None
        If the sweep is the mean of a map, that map's statistics.
    """

    value: float
    field: Floats
    g: Floats
    fitted: Floats
    gamma: float | None = None
    gamma_error: float | None = None
    dephasing_time: float | None = None
    dephasing_time_error: float | None = None
    least_dephasing_time: float | None = None
    most_dephasing_time: float | None = None
    statistics: MapStatistics | None = None

    def in_words(self) -> str:
        """Give γ, and τ_φ or its bound, as one line of text."""
        if self.dephasing_time or self.least_dephasing_time:
            time = "= " * bool(self.dephasing_time) + time_in_words(self)
            return f"γ = {with_error(self.gamma, self.gamma_error)}, τ_φ {time}"
        return "no clear dip" + f", τ_φ {time_in_words(self)}" * bool(self.most_dephasing_time)


class DephasingLaw(Result):
    """The law 1/τ_φ = 1/τ₀ + aT + bT² of a temperature series.

    Attributes
    ----------
    saturation, saturation_error : float
        1/τ₀ in 1/s.
    linear, linear_error : float
        a in 1/(s K).
    quadratic, quadratic_error : float
        b in 1/(s K²).
    covariance : numpy.ndarray
        Of the three terms in this order, which are strongly correlated.
    """

    saturation: float
    saturation_error: float
    linear: float
    linear_error: float
    quadratic: float
    quadratic_error: float
    covariance: Floats

    def rate(self, temperature: ArrayLike) -> Floats:
        """Give 1/τ_φ in 1/s at a `temperature` in K."""
        return np.polyval([self.quadratic, self.linear, self.saturation], np.asarray(temperature))

    def summary(self) -> list[tuple[str, str]]:
        terms = {
            "1/τ₀": ("saturation", "/ns"),
            "a": ("linear", "/(ns K)"),
            "b": ("quadratic", "/(ns K²)"),
        }
        rows = []
        for label, (name, unit) in terms.items():
            value, error = getattr(self, name), getattr(self, f"{name}_error")
            rows.append((label, f"{with_error(value / 1e9, error / 1e9)} {unit}"))
        return rows


class SeriesFit(Result):
    """Sweeps fitted together by `fit_series`, with one k and field offset, and a γ for each.

    Attributes
    ----------
    device : Device
        The dot that was measured.
    are_temperatures : bool
        Whether the sweeps' values are temperatures in K.
    points : tuple of SeriesPoint
        The sweeps with their γ and τ_φ, in the rising order of their values.
    law : DephasingLaw or None
        1/τ_φ against the temperature, if three or more sweeps show a dip.
    field_offset, field_offset_error : float
        The field of the dip's centre, in T.
    field_lag, field_lag_error : float or None
        Half the distance between the dips of rising and falling sweeps, in T. None unless the
        field was swept both ways. A lag of over two errors was taken off the fields before the fit.
        If the passes differ in their lags, the error is their largest distance from this one.
    k, k_error : float or None
        The dimensionless k of √t = k × flux; None in `expected`, and if there is no dip.
    k_geometry, k_geometry_error : float or None
        The device's k, as given or calibrated, for comparison.
    width_ratio, width_ratio_error : float or None
        In `expected`, the measured width of the dips over the expected one.
    equivalent_disorder : EquivalentDisorder or None
        If `k` is below `k_geometry`, the disorder that would account for the difference.
    spin_orbit : SpinOrbitFit or None
        The spin-orbit length, if it was fitted.
    expected : SeriesFit or None
        The same fit with the device's own line shape, which allows for its short orbits. Its
        errors include that of the line shape.
    note : str
        Why the two fits differ, or why there is no `expected`.
    warnings : tuple of rmt.Caveat
        Where the data or the model fall short.
    """

    device: Device
    are_temperatures: bool
    points: tuple[SeriesPoint, ...]
    law: DephasingLaw | None
    field_offset: float
    field_offset_error: float
    field_lag: float | None = None
    field_lag_error: float | None = None
    k: float | None = None
    k_error: float | None = None
    k_geometry: float | None = None
    k_geometry_error: float | None = None
    width_ratio: float | None = None
    width_ratio_error: float | None = None
    equivalent_disorder: EquivalentDisorder | None = None
    spin_orbit: SpinOrbitFit | None = None
    expected: SeriesFit | None = None
    note: str = ""
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        rows = [
            (f"at {p.value:.4g}{' K' * self.are_temperatures}", p.in_words()) for p in self.points
        ]
        rows += self.law.summary() if self.law else []
        rows += self.spin_orbit.summary() if self.spin_orbit else []
        if self.width_ratio is not None:
            return [
                *rows,
                ("width over the expected", with_error(self.width_ratio, self.width_ratio_error)),
            ]
        if self.expected:
            rows = self.expected.summary() + [(f"{a} if universal", b) for a, b in rows]
        rows.append(("k", with_error(self.k, self.k_error)))
        if self.k_geometry is not None:
            rows.append(("k of the geometry", with_error(self.k_geometry, self.k_geometry_error)))
        rows += self.equivalent_disorder.summary() if self.equivalent_disorder else []
        offset = with_error(1e3 * self.field_offset, 1e3 * self.field_offset_error)
        rows += [("field offset", f"{offset} mT"), *lag_row(self)]
        return rows + [("note", self.note)] * bool(self.note)

    def plot(self, ax: Axes, label: str = "setting") -> Axes:
        """Draw τ_φ against the temperature with its law, or against another setting.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw on.
        label : str
            The name and unit of a setting that is no temperature.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.
        """
        axis = "T (K)" if self.are_temperatures else label
        if self.expected:
            figures.draw_times(ax, self.expected, "the device's own line shape", "C0", axis)
        return figures.draw_times(ax, self, "universal line", "C1", axis)

    def plot_sweeps(self, ax: Axes) -> Axes:
        """Draw the data and their fits."""
        return figures.draw_sweeps(ax, self.expected or self)
