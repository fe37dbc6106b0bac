"""A printed number beside the computed one."""

from __future__ import annotations

from decimal import Decimal

from rmt.common.result import Result, with_error

# A computed value agrees with a printed one within this many of its own standard errors.
_ERRORS_ALLOWED = 2.0


class PaperClaim(Result):
    """What the paper prints in one `place`, and what comes out. `error` is statistical."""

    place: str
    quantity: str
    printed: str
    computed: float
    error: float | None
    agrees: bool

    @property
    def computed_text(self) -> str:
        return with_error(self.computed, self.error)

    @property
    def verdict(self) -> str:
        return "agrees" if self.agrees else "differs"


def rounded(
    place: str, quantity: str, printed: str, computed: float, error: float | None = None
) -> PaperClaim:
    """A decimal, which is taken to be good to half a unit of its last digit."""
    half_unit = 10.0 ** int(Decimal(printed).as_tuple().exponent) / 2
    value = float(printed)
    return between(place, quantity, printed, computed, value - half_unit, value + half_unit, error)


def formula(
    place: str, quantity: str, printed: str, value: float, computed: float, slack: float = 1e-6
) -> PaperClaim:
    """An expression that has this `value`, to be met within the relative `slack`."""
    low, high = sorted((value * (1 - slack), value * (1 + slack)))
    return between(place, quantity, f"{printed} = {value:.4g}", computed, low, high)


def between(
    place: str,
    quantity: str,
    printed: str,
    computed: float,
    low: float,
    high: float,
    error: float | None = None,
) -> PaperClaim:
    """A statement that puts the quantity from `low` to `high`."""
    margin = _ERRORS_ALLOWED * (error or 0.0)
    return PaperClaim(
        place=place,
        quantity=quantity,
        printed=printed,
        computed=float(computed),
        error=None if error is None else float(error),
        agrees=bool(low - margin <= computed <= high + margin),
    )
