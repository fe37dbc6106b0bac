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
    "depletion": "depletion",
    "spin_orbit": "spin-orbit rates",
}


class ExpectedConductance(Result):
    """The mean g(B) of one shape with its contacts. Errors are the distance to its waves, at 1σ.

    Attributes
    ----------
    field, g, g_error, rise_error : array
        In T and e²/h. Most of `g_error` shifts the whole curve; `rise_error` is that of g − g(0).
    g_far, depth, fwhm : float
        The level beside the dip and the dip's depth in e²/h, and its full width in T.
    error_sources : dict
        For "k", "short_orbits", "contacts" and any "depletion" and "spin_orbit", what each adds
        in quadrature to the errors of (g_far, depth, fwhm).
    method : {"orbits", "orbits and waves"}
    positions : (float, float) or None
        Of the contacts; None if the curve is a mean over plausible ones.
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

    def summary(self) -> list[tuple[str, str]]:
        rows = [
            ("expected depth", f"{with_error(self.depth, self.depth_error)} e²/h"),
            ("expected FWHM", f"{with_error(1e3 * self.fwhm, 1e3 * self.fwhm_error)} mT"),
            ("expected g beyond the dip", f"{with_error(self.g_far, self.g_far_error)} e²/h"),
            ("found from", self.method + ", between plausible contacts" * (self.positions is None)),
        ]
        for source, (level, depth, fwhm) in self.error_sources.items():
            shares = f"depth {depth / abs(self.depth):.0%}, FWHM {fwhm / self.fwhm:.0%}"
            rows.append((f"error from {SOURCES[source]}", f"{shares}, g {level:.2f} e²/h"))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw g(B) with its error band."""
        return figures.draw_expected(ax, self)

    def plot_errors(self, ax: Axes) -> Axes:
        """Draw what each source adds to the errors of the level, the depth and the width."""
        sizes = (self.g_far, self.depth, self.fwhm)
        shares = {
            SOURCES[source]: [error / abs(size) for error, size in zip(errors, sizes, strict=True)]
            for source, errors in self.error_sources.items()
        }
        return figures.draw_error_sources(ax, shares)
