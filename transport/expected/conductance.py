"""From a device, its shape and its contacts to the curve that it should show."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical import chaos
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import InputError, pair
from rmt.common.result import Caveat, Floats
from rmt.theory.dip import no_single_dip
from transport.device import Device
from transport.expected.cases import Case, cases_of
from transport.expected.estimate import CurveEstimate, estimate_curve
from transport.expected.result import SOURCES, ExpectedConductance

# With a larger relative error, the depth or the width may well be off by a quarter.
LARGEST_TRUSTED_ERROR = 0.125


@dataclass(frozen=True)
class Geometry:
    """A dot's shape, and as much as is known of its contacts; see `magnetoconductance`."""

    shape: Shape
    positions: tuple[float, float] | None
    widths: ArrayLike | None
    seed: int

    @classmethod
    def checked(
        cls, shape: Shape | None, positions: ArrayLike | None, widths: ArrayLike | None, seed: int
    ) -> Geometry | None:
        if shape is None:
            if positions is not None or widths is not None:
                raise InputError("positions and widths are those of a shape; give `shape` too")
            return None
        if positions is None:
            return cls(checked_shape(shape), None, widths, seed)
        first, second = pair("positions", positions, 0, 1).tolist()
        return cls(checked_shape(shape), (first, second), widths, seed)

    def cases(self, device: Device, executor: Executor | None) -> list[Case]:
        """Raises InputError, with the reason, for a device that has no expected curve."""
        if device.transmissions:
            raise InputError("orbits and waves are followed through ideal contacts only")
        if not chaos(self.shape, seed=self.seed, executor=executor).chaotic:
            raise InputError("the shape is not chaotic; `weakloc simulate` gives its curve")
        return cases_of(device, self.shape, self.positions, self.widths, self.seed)

    def estimate(self, device: Device, executor: Executor | None) -> CurveEstimate:
        cases = self.cases(device, executor)
        return estimate_curve(device, cases, self.positions is not None, executor)


def expected_conductance(
    geometry: Geometry, estimate: CurveEstimate, field: Floats
) -> ExpectedConductance:
    """The estimate at these fields, with its errors and warnings."""
    sources = {source: estimate.dip_errors(source) for source in SOURCES}
    level_error, depth_error, fwhm_error = np.linalg.norm(list(sources.values()), axis=0).tolist()
    dip, (g_error, rise_error) = estimate.dip, estimate.errors_at(field)
    result = ExpectedConductance(
        field=field,
        g=estimate.at(field),
        g_error=g_error,
        rise_error=rise_error,
        g_far=float(estimate.g[0] + dip.depth),
        g_far_error=level_error,
        depth=dip.depth,
        depth_error=depth_error,
        fwhm=dip.fwhm,
        fwhm_error=fwhm_error,
        error_sources={source: tuple(errors.tolist()) for source, errors in sources.items()},
        method="orbits and waves" if estimate.has_waves else "orbits",
        positions=geometry.positions,
    )
    structure = no_single_dip(estimate.field, estimate.g - estimate.g[0], 0, dip, estimate.profile)
    warnings = structure + _uncertain(result) + smoothed_wall(geometry.shape)
    return replace(result, warnings=warnings)


def _uncertain(result: ExpectedConductance) -> tuple[Caveat, ...]:
    depth, width = result.depth_error / result.depth, result.fwhm_error / result.fwhm
    if max(depth, width) <= LARGEST_TRUSTED_ERROR:
        return ()
    remedy = "Give the contacts' positions" if result.positions is None else "Simulate the device"
    message = (
        f"The expected depth is known only to {depth:.0%} and the width to {width:.0%}, so either "
        f"may be off by a quarter. {remedy} to do better."
    )
    return (Caveat("uncertain-dip", message),)
