"""What the orbits between two contacts show."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from billiard.classical.contacts.passages import beams
from billiard.classical.tracing.smoothing import unit_shape
from billiard.figures import contacts as figures
from billiard.shapes.pieces import length_of
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In √area over the speed: long enough to cross a dot.
_BEAM_TIME = 2.2


class LeadOrbits(Result):
    """The classical paths through an open dot, as `lead_orbits` returns them.

    Times are in units of √area / speed, and enclosed areas in units of the dot's area. All errors
    are statistical.

    Attributes
    ----------
    shape : Shape
        The billiard.
    positions : (float, float)
        The centres of the openings, as fractions of the outer wall.
    widths : (float, float)
        The widths of the openings, in the shape's unit. For a `SoftDot` they are the widths that
        would pass as many orbits in a billiard.
    trajectories : int
        The number of orbits that were followed.
    transmission : float
        The probability that an orbit which enters by the first contact leaves by the second.
    transmission_error : float
        The standard error of `transmission`.
    direct_share : float
        The fraction of all orbits that reach the other contact without a bounce. In a `SoftDot`
        these are the orbits that take under 1.5 times as long as a straight path.
    direct_share_error : float
        The standard error of `direct_share`.
    prompt_share : float
        The fraction of all orbits that return to their own contact after one bounce; in a
        `SoftDot`, within the time 2.5.
    prompt_share_error : float
        The standard error of `prompt_share`.
    dwell_time : float
        The mean time that an orbit spends inside, in √area / speed.
    dwell_time_error : float
        The standard error of `dwell_time`.
    ergodic_dwell_time : float
        The mean dwell time if orbits reach everywhere, in √area / speed. It is π √area divided by
        the sum of the widths.
    dwell_edges : ndarray
        The edges of the bins of `dwell_density`, in √area / speed.
    dwell_density : ndarray
        The probability density of the dwell time in each bin, in speed / √area.
    dwell_density_error : ndarray
        The standard error of `dwell_density`.
    area_edges : ndarray
        The edges of the bins of `area_density`, in units of the dot's area.
    area_density : ndarray
        The probability density, per area of the dot, of the signed area that a path encloses with
        the straight line from its exit back to its entrance.
    area_density_error : ndarray
        The standard error of `area_density`.
    flux : ndarray
        The fluxes through the dot, in units of h/e.
    line_shape : ndarray
        The dimensionless δg(flux)/δg(0) at each flux. It is the mean of cos(4π × flux × enclosed
        area) over the paths that return to their own contact.
    line_shape_error : ndarray
        The standard error of `line_shape`.
    half_flux : float or None
        The half width of the dip, in units of h/e. None if there is no dip.
    half_flux_error : float or None
        The standard error of `half_flux`.
    background : float or None
        The level of `line_shape` beside the dip. It is the fraction of the depth that is lost to
        paths which enclose almost no area. None if there is no dip.
    background_error : float or None
        The standard error of `background`.
    diffusive_half_flux : float or None
        The half width of the Lorentzian that κ(∞) predicts, in units of h/e. It is 1/(2π √(κτ)),
        where τ is `ergodic_dwell_time`. None if κ has no limit; see `Kappa`.
    diffusive_half_flux_error : float or None
        The standard error of `diffusive_half_flux`.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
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
        """Draw the line shape against flux in h/e, of both signs, on `ax`, and return `ax`.

        A Lorentzian of the same width is drawn beside it.
        """
        lorentzian = None
        if self.half_flux is not None and self.background is not None:
            dip = (1 - self.background) / (1 + (self.flux / self.half_flux) ** 2)
            lorentzian = self.background + dip
        return figures.draw_line_shape(ax, self, lorentzian)

    def plot_dwell_times(self, ax: Axes) -> Axes:
        """Draw the distribution of dwell times, in √area / speed, on `ax`, and return `ax`.

        The exponential of an ergodic dot is drawn beside it.
        """
        time, mean = self.dwell_edges, self.ergodic_dwell_time
        histogram = (time, self.dwell_density, self.dwell_density_error)
        curves = {"ergodic": (time, np.exp(-time / mean) / mean)}
        return figures.draw_density(ax, *histogram, curves, "dwell time (√area / speed)")

    def plot_areas(self, ax: Axes) -> Axes:
        """Draw the distribution of enclosed areas, in the dot's area, on `ax`, and return `ax`.

        The exponential that κ(∞) predicts is drawn beside it.
        """
        histogram, curves = (self.area_edges, self.area_density, self.area_density_error), {}
        if self.diffusive_half_flux is not None:
            rate, area = 4 * np.pi * self.diffusive_half_flux, np.union1d(self.area_edges, [0.0])
            curves["from κ"] = (area, rate / 2 * np.exp(-rate * np.abs(area)))
        return figures.draw_density(ax, *histogram, curves, "enclosed area / area of the dot")

    def plot_beams(self, ax: Axes, scale: float = 1.0) -> Axes:
        """Draw a `SoftDot`, with the first stretch of some orbits from each contact.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw on.
        scale : float
            A dimensionless factor on all lengths, such as 1e-3 to show a layout in nm as µm.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.
        """
        if not isinstance(dot := self.shape, SoftDot):
            raise InputError("only a soft dot's contacts send out beams; use `plot_contacts`")
        paths = beams(cast(SoftDot, unit_shape(dot, True)), np.random.default_rng(0), _BEAM_TIME)
        places = [scale * (complex(*dot.centroid) + dot.area**0.5 * z) for z in paths]
        return figures.draw_beams(dot.plot_density(ax, scale), places)

    def plot_contacts(self, ax: Axes) -> Axes:
        """Draw the shape with its two openings, in the shape's unit, on `ax`, and return `ax`."""
        across = np.linspace(-0.5, 0.5, 33) / length_of(self.shape.polylines()[0])
        contacts = zip(self.positions, self.widths, strict=True)
        openings = [self.shape.wall_at(at + width * across)[0] for at, width in contacts]
        return figures.draw_openings(self.shape.plot(ax), openings)
