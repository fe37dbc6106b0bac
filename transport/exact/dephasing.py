"""The dip of ideal contacts with dephasing that is spread evenly over the dot.

The model is E → E + iγd/4π, with the absorbed current fed back. Its dip is

    δg = 4N₁N₂ δg(t, M + γ) / M(M + γ) × [1 + u(1 - u) P(u, z, 2/M) / M],

with u = (M + 1)/(M + 1 + γ) and z = 1/(1 + t/t₀). The first factor is exact at γ = 0, and to
leading order at large γ or large M. The second knows the contacts only through M = N₁ + N₂, as
`absorption` shows, and deepens the dip by 8% at most. The polynomial P is fitted by
benchmarks/tables/dephasing_correction.py.
"""

from __future__ import annotations

import math
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.polynomial.polynomial import polyval3d
from numpy.typing import ArrayLike

from rmt.common.checks import number, numbers
from rmt.common.result import Floats
from transport.exact.channels import channel_pair
from transport.exact.dip import delta_g, t_scale

TABLE = files("weakloc_data") / "dephasing_correction.npz"


def dephased_dip(t: ArrayLike, channels: tuple[int, int], gamma: float) -> Floats:
    """δg = g(∞) - g(t) in e²/h, spin included, where g(∞) = 2N₁N₂/M at every γ.

    Parameters
    ----------
    t : float or array
        Crossover parameter, from 0 to `inf`.
    channels : (int, int)
        N₁ and N₂ of the ideal contacts.
    gamma : float
        The dephasing rate 2πħ/(d τ_φ).

    Returns
    -------
    array
        Of the shape of `t`. Exact at γ = 0, and otherwise within 0.5% of the depth.
    """
    t, pair = numbers("t", t, 0, finite=False), channel_pair("channels", channels)
    total, gamma = sum(pair), number("gamma", gamma, 0)
    leading = 4 * math.prod(pair) / (total * (total + gamma)) * delta_g(t, total + gamma)
    weight, u, z, share = correction_variables(t, total, gamma)
    return np.asarray(leading * (1 + weight * polyval3d(u, z, share, _coefficients())))


def correction_variables(
    t: Floats, total: Floats | int, gamma: Floats | float
) -> tuple[Floats, ...]:
    """The factor u(1 - u)/M before P, and the arguments u, z and 2/M of P, all of one shape."""
    u, scale = (total + 1) / (total + 1 + gamma), t_scale(total + gamma)
    return np.broadcast_arrays(u * (1 - u) / total, u, scale / (scale + t), 2 / total)


@cache
def _coefficients() -> Floats:
    with TABLE.open("rb") as file, np.load(file) as table:
        return np.asarray(table["coefficients"])
