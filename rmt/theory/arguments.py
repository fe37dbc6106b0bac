"""The argument handling that the functions of (something, t) share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rmt.common.checks import InputError, numbers
from rmt.common.result import Floats

# The distance from the GUE falls as 1/t, so beyond this t it is below rounding.
UNITARY_T = 1e30
# Points evaluated together; each takes a row of a few hundred quadrature nodes.
CHUNK = 2048


def broadcast_with_t(
    function: Callable[[Floats, Floats], Floats], values: Floats, t: ArrayLike
) -> Floats:
    """Check t, broadcast it against `values` and apply a function of two flat arrays."""
    crossover = np.minimum(numbers("t", t, 0, finite=False), UNITARY_T)
    try:
        a, b = np.broadcast_arrays(values, crossover)
    except ValueError:
        raise InputError(
            f"t of shape {crossover.shape} does not broadcast against shape {values.shape}; "
            "for a table give t as a column, t[:, None]"
        ) from None
    parts = [
        function(a.flat[i : i + CHUNK], b.flat[i : i + CHUNK]) for i in range(0, a.size, CHUNK)
    ]
    return np.concatenate(parts).reshape(a.shape)[()]
