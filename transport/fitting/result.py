"""The result of fitting a trace."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.device import Device
from transport.figures import fits as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TraceFit(Result):
    """The exact line shape fitted to a measured magnetoconductance.

    Errors are one standard deviation and allow for correlated residuals. That of a fixed
    parameter is 0. What the trace cannot give is None: k and γ for a peak or a flat trace,
    or τ_φ at γ = 0.

    Attributes
    ----------
    field, g : array
        The distinct fields in T, and the dot's averaged conductance there in e²/h.
    fitted, background : array
        The fit at those fields, with and without the dip.
    k, gamma : float or None
        k at the Fermi energy, and the dephasing rate 2πħ/(d τ_φ).
    dephasing_time : float or None
        τ_φ in s.
    depth : float
        In e²/h; negative for a peak.
    fwhm, field_offset : float or None
        In T.
    k_geometry : float or None
        k from the calibration, if one was given.
    traces : int
        How many were averaged.
    fixed : tuple of str
        The names of the parameters that were held.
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
    depth: float
    depth_error: float
    fwhm: float | None = None
    fwhm_error: float | None = None
    field_offset: float | None = None
    field_offset_error: float | None = None
    k_geometry: float | None = None
    k_geometry_error: float | None = None
    series_resistance: float
    traces: int
    fixed: tuple[str, ...]
    warnings: tuple[Caveat, ...] = ()

    @property
    def residuals(self) -> Floats:
        """Data less fit, in e²/h."""
        return self.g - self.fitted

    def summary(self) -> list[tuple[str, str]]:
        level = np.interp(self.field_offset or 0, self.field, self.background)
        rows = [
            ("k", self._text("k")),
            ("γ", self._text("gamma")),
            ("τ_φ", "unbounded" if self.gamma == 0 else self._text("dephasing_time", 1e9, " ns")),
            ("depth", self._text("depth", 1, " e²/h")),
            ("FWHM", self._text("fwhm", 1e3, " mT")),
            ("field offset", self._text("field_offset", 1e3, " mT")),
            ("background", f"{level:.4g} e²/h"),
            ("rms residual", f"{self.residuals.std():.2g} e²/h at {self.field.size} fields"),
        ]
        if self.k_geometry is not None:
            rows.insert(1, ("k of the geometry", self._text("k_geometry")))
        return rows

    def _text(self, name: str, scale: float = 1, unit: str = "") -> str:
        value, error = getattr(self, name), getattr(self, f"{name}_error")
        if value is None:
            return with_error(None, None)
        return with_error(value * scale, error * scale) + unit + " (fixed)" * (name in self.fixed)

    def plot(self, ax: Axes) -> Axes:
        """Draw the data, the fit and its background."""
        return figures.draw_fit(ax, self, self._text("k"))

    def plot_residuals(self, ax: Axes) -> Axes:
        """Draw the data less the fit."""
        return figures.draw_residuals(ax, self)
