"""The result of fitting a trace."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.constants import e

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.dot.device import Device
from transport.figures import fits as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def time_in_words(result: Any) -> str:
    """A result's τ_φ with its error, or else the bound on it."""
    if result.dephasing_time:
        return f"{with_error(1e9 * result.dephasing_time, 1e9 * result.dephasing_time_error)} ns"
    if result.least_dephasing_time:
        return f"over {1e9 * result.least_dephasing_time:.2g} ns"
    if result.most_dephasing_time:
        return f"under {1e9 * result.most_dephasing_time:.2g} ns"
    return "unbounded" if result.gamma == 0 else with_error(None, None)


def lag_row(result: Any) -> list[tuple[str, str]]:
    """The row of a summary on the magnet's lag, if it was measured."""
    if result.field_lag is None:
        return []
    return [("field lag", f"{with_error(1e3 * result.field_lag, 1e3 * result.field_lag_error)} mT")]


class SpinOrbitFit(Result):
    """The fitted spin-orbit coupling. Where the data only bound it, the bound alone is given.

    Attributes
    ----------
    length, least_length, most_length : float or None
        ħ²/(2m* √|α² − β²|) in m, and its bounds at two errors.
    coupling : float or None
        √|α² − β²| in J m.
    """

    length: float | None = None
    length_error: float | None = None
    coupling: float | None = None
    coupling_error: float | None = None
    least_length: float | None = None
    most_length: float | None = None

    def summary(self) -> list[tuple[str, str]]:
        if self.length is None:
            word, bound = (
                ("over", self.least_length) if self.least_length else ("under", self.most_length)
            )
            return [("spin-orbit length", f"{word} {1e6 * (bound or 0):.2g} µm")]
        length = with_error(1e6 * self.length, 1e6 * (self.length_error or 0))
        coupling = with_error(*(1e12 * (x or 0) / e for x in (self.coupling, self.coupling_error)))
        return [("spin-orbit length", f"{length} µm"), ("√|α² − β²|", f"{coupling} meV nm")]


class ExpectedFit(Result):
    """The device's own line shape fitted to the same trace. Errors include that of the line shape.

    Attributes
    ----------
    fitted : array
        The fit at the trace's fields, in e²/h.
    gamma, dephasing_time : float
        The dephasing rate, and τ_φ in s. The time is None unless the depth lies two errors
        from both zero and the depth without dephasing.
    least_dephasing_time, most_dephasing_time : float
        The bounds on τ_φ at two errors, in s. The second is None if there is no upper bound.
    depth, fwhm : float
        Of the trace, in e²/h and T.
    coherent_depth : float
        The depth that this dot would have without dephasing, in e²/h.
    width_ratio : float
        The trace's width over the one expected at the fitted γ.
    method : {"orbits", "orbits and waves"}
    spin_orbit : SpinOrbitFit or None
        If it was fitted.
    """

    fitted: Floats
    gamma: float
    gamma_error: float
    dephasing_time: float | None
    dephasing_time_error: float | None
    least_dephasing_time: float
    most_dephasing_time: float | None = None
    depth: float
    depth_error: float
    coherent_depth: float
    coherent_depth_error: float
    fwhm: float
    fwhm_error: float
    width_ratio: float
    width_ratio_error: float
    method: str
    spin_orbit: SpinOrbitFit | None = None
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        coherent = with_error(self.coherent_depth, self.coherent_depth_error)
        return [
            ("γ", with_error(self.gamma, self.gamma_error)),
            ("τ_φ", time_in_words(self)),
            ("depth without dephasing", f"{coherent} e²/h, from {self.method}"),
            ("width over the expected", with_error(self.width_ratio, self.width_ratio_error)),
            *(self.spin_orbit.summary() if self.spin_orbit else ()),
        ]


class EquivalentDisorder(Result):
    """The disorder at which the orbits' k would be the fitted one: either kind alone.

    Attributes
    ----------
    mean_free_path, specularity : float
        The transport length in m. They are infinite and 1 if the clean dot's k is as low, and NaN
        if no value lowers k so far.
    mean_free_path_range, specularity_range : (float, float)
        For one standard error of k either way, which includes the dot's finite size.
    """

    mean_free_path: float
    mean_free_path_range: tuple[float, float]
    specularity: float
    specularity_range: tuple[float, float]

    def in_words(self) -> str:
        if self.mean_free_path == math.inf and self.specularity == 1:
            return "none: the clean dot's orbits give a k as low"
        best, least, most = (1e6 * x for x in (self.mean_free_path, *self.mean_free_path_range))
        limits = f"{least:.2g} to {most:.2g}" if most < math.inf else f"at least {least:.2g}"
        path = f"a mean free path of {best:.2g} µm ({limits})"
        rough = "a specularity of {:.2f} ({:.2f} to {:.2f})"
        return "{}, or {}".format(
            "no mean free path" if math.isnan(self.mean_free_path) else path,
            "no specularity alone"
            if math.isnan(self.specularity)
            else rough.format(self.specularity, *self.specularity_range),
        )

    def summary(self) -> list[tuple[str, str]]:
        return [("disorder that gives this k", self.in_words())]


class TraceFit(Result):
    """The universal line shape fitted to a magnetoconductance trace, as `fit_trace` returns it.

    Errors are one standard deviation and allow for correlated residuals. The error of a fixed
    parameter is 0. A quantity that the trace cannot give is None, and so is its error: k and γ for
    a peak or a flat trace, or τ_φ if the depth is within two errors of zero or of that at γ = 0.

    Attributes
    ----------
    device : Device
        The dot, as it was given.
    field : ndarray
        The distinct magnetic fields in rising order, in T.
    g : ndarray
        The dot's averaged conductance at each field, without the series resistance, in e²/h.
    fitted : ndarray
        The fitted conductance at each field, in e²/h.
    background : ndarray
        The fitted conductance without the dip, in e²/h.
    k : float or None
        The dimensionless coefficient of √t = k × flux, at the Fermi energy.
    k_error : float or None
        The standard error of `k`.
    gamma : float or None
        The dimensionless dephasing rate γ = 2πħ/(d τ_φ), where d is the mean level spacing.
    gamma_error : float or None
        The standard error of `gamma`.
    dephasing_time : float or None
        The dephasing time τ_φ, in s.
    dephasing_time_error : float or None
        The standard error of `dephasing_time`, in s.
    least_dephasing_time, most_dephasing_time : float or None
        The bounds on τ_φ at two errors, in s, where they exist.
    depth : float
        The depth of the dip, in e²/h; negative for a peak.
    depth_error : float
        The standard error of `depth`, in e²/h.
    fwhm : float or None
        The full width of the dip at half its depth, in T. With spin-orbit coupling it is twice the
        least field at which δg has halved.
    fwhm_error : float or None
        The standard error of `fwhm`, in T.
    field_offset : float or None
        The field at the centre of the dip, in T.
    field_offset_error : float or None
        The standard error of `field_offset`, in T.
    field_lag, field_lag_error : float or None
        Half the distance between the dips of rising and falling sweeps, in T. None unless the
        field was swept both ways. A lag of over two errors was taken off the fields before the fit.
        If the passes differ in their lags, the error is their largest distance from this one.
    k_geometry : float or None
        The device's dimensionless k, as given or calibrated.
    k_geometry_error : float or None
        The standard error of `k_geometry`.
    series_resistance : float
        The resistance that was subtracted before the fit, in Ω.
    traces : int
        The number of traces that were averaged.
    fixed : tuple of str
        The names of the parameters that were held.
    expected : ExpectedFit or None
        The fit of the device's own line shape, which allows for its short orbits, if it has a
        shape. It has its own `gamma`, and its own `dephasing_time` in s.
    equivalent_disorder : EquivalentDisorder or None
        If `k` is below `k_geometry`, the disorder that would account for the difference: either a
        `mean_free_path` in m, or a `specularity`.
    spin_orbit : SpinOrbitFit or None
        The spin-orbit `length` in m and the `coupling` in J m, if they were fitted.
    note : str
        How the universal fit and `expected` differ, or why there is only one fit.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    device: Device
    field: Floats
    g: Floats
    fitted: Floats
    background: Floats
    k: float | None = None
    k_error: float | None = None
    gamma: float | None = None
    gamma_error: float | None = None
    dephasing_time: float | None = None
    dephasing_time_error: float | None = None
    least_dephasing_time: float | None = None
    most_dephasing_time: float | None = None
    depth: float
    depth_error: float
    fwhm: float | None = None
    fwhm_error: float | None = None
    field_offset: float | None = None
    field_offset_error: float | None = None
    field_lag: float | None = None
    field_lag_error: float | None = None
    k_geometry: float | None = None
    k_geometry_error: float | None = None
    series_resistance: float
    traces: int
    fixed: tuple[str, ...]
    expected: ExpectedFit | None = None
    equivalent_disorder: EquivalentDisorder | None = None
    spin_orbit: SpinOrbitFit | None = None
    note: str = ""
    warnings: tuple[Caveat, ...] = ()

    @property
    def residuals(self) -> Floats:
        """The measured conductance minus the fitted one at each field, in e²/h."""
        return self.g - self.fitted

    def summary(self) -> list[tuple[str, str]]:
        level = np.interp(self.field_offset or 0, self.field, self.background)
        rows = [
            ("k", self._text("k")),
            ("γ", self._text("gamma")),
            ("τ_φ", time_in_words(self) + " (fixed)" * ("dephasing_time" in self.fixed)),
            *(self.spin_orbit.summary() if self.spin_orbit else ()),
            ("depth", self._text("depth", 1, " e²/h")),
            ("FWHM", self._text("fwhm", 1e3, " mT")),
            ("field offset", self._text("field_offset", 1e3, " mT")),
            *lag_row(self),
            ("background", f"{level:.4g} e²/h"),
            ("rms residual", f"{self.residuals.std():.2g} e²/h at {self.field.size} fields"),
        ]
        if self.equivalent_disorder:
            rows[1:1] = self.equivalent_disorder.summary()
        if self.k_geometry is not None:
            rows.insert(1, ("k of the geometry", self._text("k_geometry")))
        if self.expected:
            own = dict(self.expected.summary())
            rows = [(f"{a} if universal" if a in own else a, b) for a, b in rows]
            rows = self.expected.summary() + rows
        return rows + [("note", self.note)] * bool(self.note)

    def _text(self, name: str, scale: float = 1, unit: str = "") -> str:
        value, error = getattr(self, name), getattr(self, f"{name}_error")
        if value is None:
            return with_error(None, None)
        return with_error(value * scale, error * scale) + unit + " (fixed)" * (name in self.fixed)

    def plot(self, ax: Axes) -> Axes:
        """Draw the data, the fit and its background, in e²/h, against B in mT; return `ax`."""
        return figures.draw_fit(ax, self, self._text("k"))

    def plot_residuals(self, ax: Axes) -> Axes:
        """Draw the data minus the fit, in e²/h, against B in mT on `ax`, and return `ax`."""
        return figures.draw_residuals(ax, self)
