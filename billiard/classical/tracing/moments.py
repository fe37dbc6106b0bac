"""Means and errors over independent orbits, in memory that does not grow with their number."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rmt.common.result import Floats


@dataclass(frozen=True)
class Moments:
    """The count of orbits, and the sums of their values and of their squares."""

    count: int = 0
    total: Floats | float = 0.0
    squares: Floats | float = 0.0

    @classmethod
    def of(cls, values: Floats) -> Moments:
        """From values [orbit, ...]."""
        return cls(len(values), values.sum(axis=0), np.square(values).sum(axis=0))

    def __add__(self, other: Moments) -> Moments:
        return Moments(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    @property
    def mean(self) -> Floats:
        return np.asarray(self.total) / self.count

    @property
    def error(self) -> Floats:
        variance = np.maximum(self.squares / self.count - self.mean**2, 0)
        return np.sqrt(variance / (self.count - 1))
