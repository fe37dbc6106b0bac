"""From a device, its shape and its contacts to the curve that it should show."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical import chaos
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.gates.dot import GatedDot
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import InputError, pair
from rmt.common.result import Caveat, Floats
from rmt.theory.dip import no_single_dip
from transport.dot.device import Device
from transport.dot.gated import other_depletions, own_contacts, partial_channels
from transport.dot.validity import coherent_lifetime
from transport.expected.cases import Case, cases_of
from transport.expected.estimate import CurveEstimate, estimate_curve
from transport.expected.result import SOURCES, ExpectedConductance

# With a larger relative error, the depth or the width may well be off by a quarter.
LARGEST_TRUSTED_ERROR = 0.125
# Their noise then adds about 3% to the errors that the depletion causes, in quadrature.
CASES_PER_DEPLETION = 4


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
        if not device.disorder and not chaos(self.shape, seed=self.seed, executor=executor).chaotic:
            raise InputError("the shape is not chaotic; `weakloc simulate` gives its curve")
        return cases_of(device, self.shape, self.positions, self.widths, self.seed)

    @property
    def gated(self) -> GatedDot | None:
        return own_contacts(self.shape, self.positions)

    @property
    def known_positions(self) -> tuple[float, float] | None:
        return self.gated.positions if self.gated else self.positions

    def estimate(self, device: Device, executor: Executor | None) -> CurveEstimate:
        cases, known = self.cases(device, executor), self.known_positions is not None
        others = [
            (each, cases_of(each, dot, None, None, self.seed, CASES_PER_DEPLETION))
            for each, dot in other_depletions(device, self.gated, self.widths)
        ]
        return estimate_curve(device, cases, known, executor, others)

    def warnings(self, device: Device, executor: Executor | None) -> tuple[Caveat, ...]:
        """About the dot itself, whichever curve is taken for it."""
        found, disorder = partial_channels(device, self.gated), device.relative_disorder
        if disorder is None:
            return found
        memory, lifetime = disorder.memory(self.shape.normalized()), coherent_lifetime(device)
        if memory < lifetime or chaos(self.shape, seed=self.seed, executor=executor).chaotic:
            return found
        message = (
            f"The clean shape is not chaotic, and its disorder takes a length of {memory:.3g} "
            f"√area to mix the orbits, while they stay for {lifetime:.3g}. The universal curve "
            "does not apply, and the expected one is rough; check it with `weakloc simulate`."
        )
        return (*found, Caveat("weak-disorder", message))


def expected_conductance(
    geometry: Geometry, estimate: CurveEstimate, field: Floats
) -> ExpectedConductance:
    """The estimate at these fields, with its errors and warnings."""
    sources = {
        source: estimate.dip_errors(source) for source in SOURCES if source in estimate.covariances
    }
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
        positions=geometry.known_positions,
    )
    structure = no_single_dip(estimate.field, estimate.g - estimate.g[0], 0, dip, estimate.profile)
    warnings = structure + _uncertain(result) + smoothed_wall(geometry.shape)
    return replace(result, warnings=warnings)


def _uncertain(result: ExpectedConductance) -> tuple[Caveat, ...]:
    depth, width = result.depth_error / result.depth, result.fwhm_error / result.fwhm
    if max(depth, width) <= LARGEST_TRUSTED_ERROR:
        return ()
    remedy = "Give the contacts' positions" if result.positions is None else "Simulate the device"
    if result.error_sources.get("depletion", (0, 0, 0))[2] > result.fwhm_error / math.sqrt(2):
        remedy = "Give the measured channels, or a better depletion,"
    message = (
        f"The expected depth is known only to {depth:.0%} and the width to {width:.0%}, so either "
        f"may be off by a quarter. {remedy} to do better."
    )
    return (Caveat("uncertain-dip", message),)
