"""What the orbits between two contacts show."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from billiard.figures import contacts as figures
from billiard.shapes.pieces import length_of
from billiard.shapes.shape import Shape
from rmt.common.result import Caveat, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LeadOrbits(Result):
    """Classical paths through an open dot. Times are in √area at unit speed, areas in its area.

    Every number `x` has a statistical error `x_error`.

    Attributes
    ----------
    positions, widths
        The openings, as given.
    transmission
        The chance that an orbit which enters by the first contact leaves by the second.
    direct_share, prompt_share
        The shares of all orbits that reach the other contact without a bounce, and that return
        to their own after one.
    dwell_time, ergodic_dwell_time
        The mean time inside, and its value π area/(sum of widths) if orbits reach everywhere.
    dwell_edges, dwell_density, area_edges, area_density
        Histograms of the time inside and of the signed area that a path encloses with the
        straight line from its exit back to its entrance, as probability densities.
    flux, line_shape
        δg(flux)/δg(0) = ⟨cos(4π flux × area)⟩ over the paths that return to their own contact.
        The flux is in h/e through the dot.
    half_flux, background
        The half width of the dip, and the level of the line shape beside it. The background is
        the share of the depth that is lost to paths which enclose almost no area. Both are None
        if there is no dip.
    diffusive_half_flux
        That of the Lorentzian which κ(∞) predicts, 1/(2π √(κ τ)) with τ the ergodic dwell time;
        None where κ has no limit.
    """

    shape: Shape
    positions: tuple[float, float]
    widths: tuple[float, float]
    trajectories: int
    transmission: float
    transmission_error: float
    direct_share: float
    direct_share_error: float
    prompt_share: float
    prompt_share_error: float
    dwell_time: float
    dwell_time_error: float
    ergodic_dwell_time: float
    dwell_edges: Floats
    dwell_density: Floats
    dwell_density_error: Floats
    area_edges: Floats
    area_density: Floats
    area_density_error: Floats
    flux: Floats
    line_shape: Floats
    line_shape_error: Floats
    half_flux: float | None
    half_flux_error: float | None
    background: float | None
    background_error: float | None
    diffusive_half_flux: float | None
    diffusive_half_flux_error: float | None
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        diffusive = with_error(self.diffusive_half_flux, self.diffusive_half_flux_error)
        return [
            ("transmission", with_error(self.transmission, self.transmission_error)),
            ("direct paths", with_error(self.direct_share, self.direct_share_error)),
            ("prompt reflections", with_error(self.prompt_share, self.prompt_share_error)),
            ("dwell time (√area)", with_error(self.dwell_time, self.dwell_time_error)),
            ("half width (h/e)", with_error(self.half_flux, self.half_flux_error)),
            ("half width from κ (h/e)", diffusive),
            ("background", with_error(self.background, self.background_error)),
        ]

    def plot(self, ax: Axes) -> Axes:
        """The line shape on both sides of zero, and the Lorentzian of the same width."""
        lorentzian = None
        if self.half_flux is not None and self.background is not None:
            dip = (1 - self.background) / (1 + (self.flux / self.half_flux) ** 2)
            lorentzian = self.background + dip
        return figures.draw_line_shape(ax, self, lorentzian)

    def plot_dwell_times(self, ax: Axes) -> Axes:
        """The distribution of dwell times, and the exponential of an ergodic dot."""
        time, mean = self.dwell_edges, self.ergodic_dwell_time
        histogram = (time, self.dwell_density, self.dwell_density_error)
        curves = {"ergodic": (time, np.exp(-time / mean) / mean)}
        return figures.draw_density(ax, *histogram, curves, "dwell time (√area / speed)")

    def plot_areas(self, ax: Axes) -> Axes:
        """The distribution of enclosed areas, and the exponential that κ(∞) predicts."""
        histogram, curves = (self.area_edges, self.area_density, self.area_density_error), {}
        if self.diffusive_half_flux is not None:
            rate, area = 4 * np.pi * self.diffusive_half_flux, np.union1d(self.area_edges, [0.0])
            curves["from κ"] = (area, rate / 2 * np.exp(-rate * np.abs(area)))
        return figures.draw_density(ax, *histogram, curves, "enclosed area / area of the dot")

    def plot_contacts(self, ax: Axes) -> Axes:
        """The shape with its two openings."""
        across = np.linspace(-0.5, 0.5, 33) / length_of(self.shape.polylines()[0])
        contacts = zip(self.positions, self.widths, strict=True)
        openings = [self.shape.wall_at(at + width * across)[0] for at, width in contacts]
        return figures.draw_openings(self.shape.plot(ax), openings)
