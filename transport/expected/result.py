"""The magnetoconductance to expect of a device's own shape and contacts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.figures import prediction as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCES = {
    "k": "k",
    "short_orbits": "short orbits",
    "contacts": "contacts",
    "sampling": "sampling the waves",
    "depletion": "depletion",
    "surface": "the surface",
    "plateau": "the plateaus",
    "depth": "the wafer's depth",
    "density": "the wafer's density",
    "spin_orbit": "spin-orbit rates",
}


class ExpectedConductance(Result):
    """The mean conductance to expect of a dot's own shape and contacts, short orbits included.

    `magnetoconductance` returns this as its `expected` for a device with a shape. Each error is one
    standard deviation of the distance to a full wave calculation for the same dot.

    Attributes
    ----------
    field : ndarray
        The magnetic fields, in T.
    g : ndarray
        The mean conductance at each field, in e²/h with spin included.
    g_error : ndarray
        The error of `g`, in e²/h. Most of it shifts the whole curve.
    rise_error : ndarray
        The error of the rise g − g(0) at each field, in e²/h.
    g_far : float
        The conductance beside the dip, in e²/h.
    g_far_error : float
        The error of `g_far`, in e²/h.
    depth : float
        The depth of the dip, in e²/h.
    depth_error : float
        The error of `depth`, in e²/h.
    fwhm : float
        The full width of the dip at half its depth, in T. It is NaN for a soft dot with no dip.
    fwhm_error : float
        The error of `fwhm`, in T.
    error_sources : dict of str to (float, float, float)
        What each source adds in quadrature to the errors of `g_far`, `depth` and `fwhm`, in their
        units. The sources are "k", "short_orbits" and "contacts", which are zero if waves were
        solved, and where they apply "sampling", "depletion", "spin_orbit", and for gates with soft
        walls "surface", "plateau", "depth" and "density".
    method : str
        What the curve was found from: "orbits" or "orbits and waves".
    positions : (float, float) or None
        The centres of the contacts, as fractions of the outer wall. None if the curve is a mean
        over plausible positions.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    independent_samples : float or None
        How many independent values of the conductance the sweep of a soft dot's gates passes
        through, at zero temperature. None without such a sweep.
    """

    field: Floats
    g: Floats
    g_error: Floats
    rise_error: Floats
    g_far: float
    g_far_error: float
    depth: float
    depth_error: float
    fwhm: float
    fwhm_error: float
    error_sources: dict[str, tuple[float, float, float]]
    method: str
    positions: tuple[float, float] | None
    warnings: tuple[Caveat, ...] = ()
    independent_samples: float | None = None

    def summary(self) -> list[tuple[str, str]]:
        width = with_error(1e3 * self.fwhm, 1e3 * self.fwhm_error)
        rows = [
            ("expected depth", f"{with_error(self.depth, self.depth_error)} e²/h"),
            ("expected FWHM", f"{width} mT" if self.fwhm > 0 else "none; see the warning"),
            ("expected g beyond the dip", f"{with_error(self.g_far, self.g_far_error)} e²/h"),
            ("found from", self.method + ", between plausible contacts" * (self.positions is None)),
        ]
        if self.independent_samples:
            rows.append(("independent samples", f"{self.independent_samples:.2g} in the sweep"))
        for source, (level, depth, fwhm) in self._sources().items():
            shares = f"depth {depth / abs(self.depth):.0%}"
            shares += f", FWHM {fwhm / self.fwhm:.0%}" * (self.fwhm > 0)
            rows.append((f"error from {SOURCES[source]}", f"{shares}, g {level:.2f} e²/h"))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw the conductance in e²/h against B in mT, with its error band; return `ax`."""
        return figures.draw_expected(ax, self)

    def plot_errors(self, ax: Axes) -> Axes:
        """Draw each source's relative error of `g_far`, `depth` and `fwhm`; return `ax`."""
        sizes = (self.g_far, self.depth, self.fwhm)
        shares = {
            SOURCES[source]: [error / abs(size) for error, size in zip(errors, sizes, strict=True)]
            for source, errors in self._sources().items()
        }
        return figures.draw_error_sources(ax, shares)

    def _sources(self) -> dict[str, tuple[float, float, float]]:
        return {source: errors for source, errors in self.error_sources.items() if any(errors)}
