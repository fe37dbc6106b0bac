"""Everything that `weakloc reproduce` computes."""

from __future__ import annotations

from concurrent.futures import Executor

import billiard
from billiard.calibration import Calibration, calibrate
from rmt.common.checks import DEFAULT_SEED
from rmt.common.result import Caveat, Result, with_error
from weakloc.paper.claims import PaperClaim
from weakloc.paper.conductance import PaperDips, exact_results, experiment
from weakloc.paper.misprints import misprints
from weakloc.paper.quarter_stadium import LEVELS, STRAIGHT, PaperStadium

_METHODS = {
    "semiclassical": "κ",
    "delta3": "the change of Δ3",
    "matrix_elements": "matrix elements",
}


class Reproduction(Result):
    """The paper's numbers against computed ones, and the data of its figures.

    `shapes` calibrates, on the paper's levels, its quarter stadium, the whole stadium of which
    that is a quarter, and two shapes in which the swept area does not cancel.
    """

    numbers: tuple[PaperClaim, ...]
    misprints: tuple[PaperClaim, ...]
    stadium: PaperStadium
    dips: PaperDips
    shapes: tuple[Calibration, ...]
    warnings: tuple[Caveat, ...] = ()

    @classmethod
    def compute(cls, *, seed: int = DEFAULT_SEED, executor: Executor | None = None) -> Reproduction:
        stadium = PaperStadium.compute(seed, executor)
        shapes = (
            stadium.spectrum.shape,
            billiard.stadium(straight=2 * STRAIGHT),
            billiard.asymmetric_stadium(),
            billiard.sinai(),
        )
        return cls(
            numbers=(*stadium.claims(), *exact_results(), *experiment()),
            misprints=tuple(misprints(stadium.spectrum)),
            stadium=stadium,
            dips=PaperDips.compute(),
            shapes=tuple(
                calibrate(shape, levels=LEVELS, precision=1, seed=seed, executor=executor)
                for shape in shapes
            ),
            warnings=stadium.spectrum.warnings + stadium.kappa.warnings,
        )

    def summary(self) -> list[tuple[str, str]]:
        """One row for each shape: κ, and k by each method that applies to it."""
        rows = []
        for each in self.shapes:
            found = [
                f"{with_error(estimate.k, estimate.k_error)} from {words}"
                for name, words in _METHODS.items()
                if (estimate := each.estimates[name])
            ]
            kappa = with_error(each.kappa.kappa, each.kappa.kappa_error)
            rows.append((each.shape.name, f"κ = {kappa}; k = {', '.join(found)}"))
        return rows
