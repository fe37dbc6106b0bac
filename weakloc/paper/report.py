"""The reproduction as parts of a report."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from weakloc.paper.claims import PaperClaim
from weakloc.paper.quarter_stadium import FLUX
from weakloc.paper.reproduction import Reproduction
from weakloc.report.outcome import Panel, Section


def table(claims: Iterable[PaperClaim]) -> dict[str, list[str]]:
    """Printed against computed, by column."""
    rows = [(c.place, c.quantity, c.printed, c.computed_text, c.verdict) for c in claims]
    headings = ("place", "quantity", "printed", "computed", "verdict")
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))


def sections(result: Reproduction) -> list[Section]:
    """Figures 3 to 7, and the other shapes."""
    stadium, dips = result.stadium, result.dips
    rigidity = [
        Panel(
            f"figure-3{'abc'[index]}",
            f"Figure 3{'abc'[index]}",
            f"Δ3 of levels 51 to 300 of the quarter stadium at flux {flux:g}.",
            partial(stadium.plot, index=index),
        )
        for index, flux in enumerate(FLUX)
    ]
    kappa = Panel("figure-4", "Figure 4", "κ(τ) of the quarter stadium.", stadium.plot_kappa)
    dip = [
        Panel("figure-5", "Figure 5", "A Lorentzian is a straight line here.", dips.plot),
        Panel("figure-6", "Figure 6", "The same up to t = 4.", partial(dips.plot, last=4.0)),
        Panel(
            "figure-7",
            "Figure 7",
            "For M = 1 the tail is log t / 32t, which no Lorentzian follows.",
            dips.plot_one_channel,
        ),
    ]
    return [
        Section(
            "The quarter stadium",
            "The paper fits t to Δ3 at each flux. Only the change from Figure 3a is the field's "
            "doing; what a fit returns at zero flux is the noise of 250 levels.",
            panels=[*rigidity, kappa],
        ),
        Section(
            "Other shapes",
            "Each bounce off a symmetry axis of the quarter stadium reverses the sense of "
            "rotation, so the swept area nearly cancels. k is for levels 51 to 300.",
            rows=result.summary(),
        ),
        Section("The dip", panels=dip),
    ]
