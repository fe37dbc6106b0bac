"""A value of k with its error."""

from __future__ import annotations

from rmt.common.result import Caveat, Result, with_error


class Estimate(Result):
    """The coefficient k of √t = k f at one level number, and its standard error."""

    k: float
    k_error: float
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [("k", with_error(self.k, self.k_error))]
