"""Chapters 1 and 5 to 8: the numbers that follow from the triple integral, and Figures 5 to 7."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

import transport
from rmt.common.result import Floats, Result
from weakloc.figures import paper as figures
from weakloc.paper.claims import PaperClaim, between, formula, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHANNELS = (1, 2, 4, 6, 8, 10)
# Figure 5 ends here, and Figure 7's Lorentzian is matched to the tail here.
LAST_T = 20.0


class PaperDips(Result):
    """δg[channels, t], in e²/h."""

    t: Floats
    delta_g: Floats

    @classmethod
    def compute(cls) -> PaperDips:
        t = np.linspace(0, math.sqrt(LAST_T), 201) ** 2
        return cls(t=t, delta_g=transport.delta_g(t, np.array(CHANNELS)[:, None]))

    def plot(self, ax: Axes, *, last: float = LAST_T) -> Axes:
        """Figures 5 and 6: 1/δg up to t = `last`, with the Lorentzian's straight lines."""
        shown = slice(np.searchsorted(self.t, last) + 1)
        t = self.t[shown]
        exact = {f"M = {m}": (t, dip[shown]) for m, dip in zip(CHANNELS, self.delta_g, strict=True)}
        return figures.draw_dips(ax, exact, t, transport.lorentzian(t[:, None], CHANNELS[1:]), last)

    def plot_one_channel(self, ax: Axes) -> Axes:
        """Figure 7: M = 1 beside two Lorentzians of the same depth."""
        dip = self.delta_g[0]
        half_depth_at = {
            f"Lorentzian that meets it at t = {LAST_T:g}": LAST_T / (dip[0] / dip[-1] - 1),
            "Lorentzian of the same FWHM": transport.fwhm(1) ** 2 / 4,
        }
        lorentzians = {label: dip[0] / (1 + self.t / t) for label, t in half_depth_at.items()}
        return figures.draw_one_channel(ax, np.sqrt(self.t), {"exact, M = 1": dip} | lorentzians)


def mean_square(t: float, channels: float) -> float:
    """The mean of |S_ab|² from the triple integral."""
    return float(sum(transport.transmission_terms(t, channels)))


def exact_results() -> Iterator[PaperClaim]:
    """Chapters 1, 5 and 6. Limits are taken from the quadrature, never from their closed forms."""
    for m, printed, value in ((2, "1/3", 1 / 3), (1000, "M/2(M+1)", 500 / 1001)):
        depth = m / 2 - m * m / 2 * mean_square(0, m)
        yield formula("ch. 1", f"δg(0), M = {m}", printed, value, depth)
    yield formula("ch. 5", "|S_ab|² at t = 0, M = 6", "1/(M+1)", 1 / 7, mean_square(0, 6))
    yield formula("ch. 5", "|S_ab|² at t = 1e4, M = 6", "1/M", 1 / 6, mean_square(1e4, 6), 1e-3)
    tail = 1000 * transport.delta_g(1000, 6)
    yield formula("ch. 5", "t δg at t = 1000, M = 6", "M³/16(M²−1)", 216 / 560, tail, 1e-2)
    t = np.geomspace(1e-3, 100, 500)
    first = transport.transmission_terms(t, 1)[0]
    yield formula("ch. 6", "|S₁|², M = 1, worst t", "1/2", 0.5, first[np.abs(first - 0.5).argmax()])
    for m in (2, 6, 10):
        departure = 100 * np.abs(transport.delta_g(t, m) / transport.lorentzian(t, m) - 1).max()
        yield between("ch. 6", f"% off the Lorentzian, M = {m}", "below 1", departure, 0, 1)


def experiment() -> Iterator[PaperClaim]:
    """Chapters 7 and 8, with the paper's own k as input."""
    device = transport.Device(area=0.5e-12, electrons=2000, channels=(3, 3))
    curve = transport.magnetoconductance(device, 5.8)
    yield formula("ch. 7", "FWHM in √t, M = 6", "M/√(2M−2)", 6 / 10**0.5, transport.fwhm(6), 0.01)
    yield rounded("ch. 7", "flux of 1 mT through 1 µm²", "0.24", 2 * device.flux(1e-3))
    yield rounded("ch. 7", "3.87 scaled to 2000 electrons", "5.8", 3.87 * (2000 / 400) ** 0.25)
    yield rounded("ch. 7", "depth of the dip, M = 6", "0.43", curve.depth)
    yield rounded("ch. 7", "FWHM in mT for k = 5.8", "2.7", curve.fwhm * 1e3)
    half_gone = transport.fwhm(1000) ** 2 / 4
    yield formula("ch. 8", "t at half depth, M = 1000", "M/8", 125, half_gone, 0.01)
