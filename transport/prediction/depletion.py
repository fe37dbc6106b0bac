"""What the uncertainty of a gated dot's walls does to its universal curve."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from billiard.classical.statistics.diffusion import kappa_limit
from rmt.common.result import Floats
from transport.dot.device import Device, walls_of
from transport.dot.gated import other_depletions
from transport.dot.soft import SOFT_SOURCES
from transport.exact.dip import t_scale
from transport.expected.result import ExpectedConductance
from transport.prediction.result import Magnetoconductance
from transport.universal.line_shape import ExactLine, half_width

# Of κ at the outermost depletions; it adds 1% to the error of the width, in quadrature.
_KAPPA_PRECISION = 0.03


def depletion_errors(device: Device, seed: int, executor: Executor | None) -> tuple[float, float]:
    """The relative errors of the universal depth and width; zero without such an error."""
    if not (others := other_depletions(device)):
        return 0.0, 0.0
    first, last = (
        kappa_limit(walls_of(d), _KAPPA_PRECISION, True, seed, executor, d.relative_disorder).value
        for d in (others[0], others[-1])
    )
    # log κ is taken as linear in the area.
    span = others[-1].area - others[0].area
    slope = math.log(last / first) / span if first and last and span else 0.0

    def sizes(each: Device) -> Floats:
        line = ExactLine(replace(each, transmissions=None))
        root = half_width(line, t_scale(sum(each.channels) + each.dephasing_rate))[0]
        k = each.electrons**0.25 * math.exp(slope * (each.area - device.area) / 2)
        return np.array([line.dip(np.zeros(1))[0], root / (k * each.area)])

    changes = np.array([sizes(each) for each in others]) / sizes(device) - 1
    depth, width = np.sqrt(np.mean(changes**2, axis=0)).tolist()
    return depth, width


def with_device_errors(
    curve: Magnetoconductance, expected: ExpectedConductance
) -> Magnetoconductance:
    """A soft dot's universal width is as uncertain from its gates as the expected one is."""
    sources = [expected.error_sources.get(name, (0, 0, 0))[2] for name in SOFT_SOURCES]
    share = math.hypot(*sources) / expected.fwhm if expected.fwhm > 0 else 0.0
    return replace(curve, fwhm_error=math.hypot(curve.fwhm_error, share * curve.fwhm))
