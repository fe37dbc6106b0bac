"""Chapter 3: k and κ of the paper's quarter stadium by its own methods, and Figures 3 and 4."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import billiard
import rmt
from billiard.classical import Kappa, kappa
from rmt.common.result import Floats, Result
from weakloc.figures import paper as figures
from weakloc.paper.claims import PaperClaim, between, formula, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STRAIGHT = 0.5
LEVELS = (51, 300)
FLUX = (0.0, 0.1, 0.2)
PRINTED_T = (0.0, 0.15, 0.6)
PRINTED_K, PRINTED_KAPPA = 3.87, 0.06
# Simulated spectra on which the paper's fit is tried; they give its scatter to about 10%.
_TRIALS = 100
# The fall of Δ3(5) scatters by a fifth between simulated spectra of 250 levels; this is twice that.
_FALL_SLACK = 0.4


class PaperStadium(Result):
    """The spectra at `FLUX`, the paper's plain fit to each, and κ.

    `trial_k` holds what the same fits return on simulated spectra that do have k = 3.87.
    """

    spectrum: billiard.Spectrum
    fits: tuple[rmt.CrossoverFit, ...]
    trial_k: Floats
    kappa: Kappa

    @classmethod
    def compute(cls, seed: int, executor: Executor | None) -> PaperStadium:
        shape = billiard.quarter_stadium(straight=STRAIGHT)
        spectrum = billiard.spectrum(shape, flux=FLUX, levels=(1, LEVELS[1]), executor=executor)
        unfold = partial(rmt.unfold, area=shape.area, perimeter=shape.perimeter)
        windows = spectrum.eigenvalues[:, LEVELS[0] - 1 :]
        simulated = rmt.crossover_ensemble(
            (PRINTED_K * np.array(FLUX[1:])) ** 2,
            size=windows.shape[1],
            samples=_TRIALS,
            seed=seed,
            executor=executor,
        )
        return cls(
            spectrum=spectrum,
            fits=tuple(_fit(unfold(levels)) for levels in windows),
            trial_k=np.array([_k([_fit(levels).t for levels in trial]) for trial in simulated]),
            kappa=kappa(shape, seed=seed, executor=executor),
        )

    def claims(self) -> Iterator[PaperClaim]:
        for letter, flux, printed, fit in zip("abc", FLUX, PRINTED_T, self.fits, strict=True):
            text, slack = f"{printed:g}", 0.1 * printed  # 5% in k
            place, quantity = f"fig. 3{letter}", f"best t at flux {flux:g}"
            # At zero flux the paper fits nothing, and says only that the GOE describes the levels.
            error = None if flux else float(np.ptp(fit.t_interval)) / 2
            yield between(place, quantity, text, fit.t, printed - slack, printed + slack, error)
        before, after = (np.interp(5, fit.lengths, fit.delta3) for fit in self.fits[::2])
        fall = float(rmt.crossover_delta3(5, 0) - rmt.crossover_delta3(5, PRINTED_T[-1]))
        quantity = "fall of Δ3(5) from 3a to 3c"
        yield formula("fig. 3", quantity, "implied", fall, before - after, _FALL_SLACK)
        k = _k([fit.t for fit in self.fits[1:]])
        yield between(
            "ch. 3", "k from those fits", "3.87 ± 5%", k, 0.95 * PRINTED_K, 1.05 * PRINTED_K
        )
        low, high = np.percentile(self.trial_k, [16, 84], method="nearest")
        scatter = 100 * (high - low) / 2 / PRINTED_K
        yield between("ch. 3", "% scatter of such a k, simulated", "about 5", scatter, 2.5, 10)
        result = self.kappa
        yield rounded("fig. 4", "κ(∞)", "0.06", result.kappa or math.nan, result.kappa_error)
        yield rounded("ch. 3", "α from κ(∞)", "1.05", result.alpha or math.nan, result.alpha_error)
        yield rounded("ch. 3", "3.87/200^¼", "1.03", PRINTED_K / 200**0.25)

    def plot(self, ax: Axes, *, index: int = 0) -> Axes:
        """Figure 3: Δ3 at `FLUX[index]`, with the curve of the printed t."""
        self.fits[index].plot(ax)
        if t := PRINTED_T[index]:
            lengths = np.linspace(0, self.fits[index].lengths.max(), 41)
            figures.draw_printed_delta3(ax, lengths, rmt.crossover_delta3(lengths, t), t)
        return ax

    def plot_kappa(self, ax: Axes) -> Axes:
        """Figure 4: κ(τ), with the printed asymptote."""
        return figures.draw_kappa(ax, self, PRINTED_KAPPA)


def _fit(unfolded: Floats) -> rmt.CrossoverFit:
    return rmt.fit_crossover(unfolded, weighted=False, confidence=0.68)


def _k(t: list[float]) -> float:
    """The least-squares slope of √t against the non-zero fluxes, through the origin."""
    flux = np.array(FLUX[1:])
    return float(np.sqrt(t) @ flux / (flux @ flux))
