"""Poisson's equation with Thomas–Fermi screening, in the plane of the electrons.

Energies are in units of the wafer's Fermi energy, so the density is max(1 − u, 0) times the
wafer's, where u is the bottom of the band. With the energy s of an electron on the surface, the
depth d and the screening wavenumber q₀, Poisson's equation is in Fourier space

    u = exp(−qd) s − S min(u, 1),    S = q₀ (1 − exp(−2qd))/q.

A pinned surface has s = 0 between the gates. A frozen one has no new charge there, which reads

    q s (ε + 1)/(2ε q₀) + exp(−qd) min(u, 1) = 0.

These are the conditions for the minimum of a convex energy, which conjugate gradients find.

The grid covers only the dot and its surroundings. At large distances each kernel above falls as
1/r³, so the metal beyond the grid acts through its solid angle, together with the gas under it.
That tail is also what the Fourier transform's periodic images would add, and it is taken off.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np
import shapely
from scipy import fft, ndimage
from scipy.interpolate import RectBivariateSpline

from billiard.gates.bare import coverage, solid_angle_share
from billiard.gates.stack import GateStack, region_of, rings_of
from billiard.shapes.landscape import Bounds, Landscape
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned

# The iteration ends when it would change u by less than this, in the root mean square.
TOLERANCE, MOST_STEPS = 1e-4, 1000
# The preconditioner takes this share of the plane to hold electrons. Any share from 0.1 to 0.5
# needs about as many steps.
_MEAN_FILLING = 0.25
# Within this share of the grid's width from its edge, the potential is not to be trusted.
EDGE = 0.12
# The far metal's potential is smooth, and is interpolated between so many points each way.
_FAR_POINTS = 12
# A cell with the share f of metal holds the surface to its gate's potential by a spring of
# stiffness f/(1 − f), in units of the surface's own. Whole cells get this stiffness.
_STIFFEST = 1e3
# Ripples at the scale of the grid come from the kink in the density, and would scatter orbits.
# They are filtered out above this share of the largest wavenumber.
_RIPPLES = 0.7


class Screening:
    """The potential under a stack's gates for any voltages. Each solution starts from the last."""

    def __init__(self, stack: GateStack, bounds: Bounds, spacing: float) -> None:
        self._stack, self.spacing = stack, spacing
        low, high = np.reshape(bounds, (2, 2))
        counts = [fft.next_fast_len(math.ceil(n), real=True) for n in (high - low) / spacing]
        x, y = (spacing * (np.arange(n) - (n - 1) / 2) for n in counts)
        self.nodes = complex(*(low + high) / 2) + np.add.outer(x, 1j * y)
        self._frozen = stack.wafer.surface == "frozen"
        self._make_kernels()
        self._place_gates()
        self._state = np.zeros((1 + self._frozen, *counts))

    def _make_kernels(self) -> None:
        stack, (nx, ny), h = self._stack, self.nodes.shape, self.spacing
        d, q0, epsilon = stack.depth, stack.screening_wavenumber, stack.wafer.permittivity
        qx, qy = 2 * math.pi * fft.fftfreq(nx, h)[:, None], 2 * math.pi * fft.rfftfreq(ny, h)
        q, images = np.maximum(np.hypot(qx, qy), 1e-9 / d), _image_tails(nx, ny, h)
        self._decay, self._capacitor = np.exp(-q * d) - d * images, 2 * q0 * d
        self._cell_mean = np.sinc(qx * h / (2 * math.pi)) * np.sinc(qy * h / (2 * math.pi))
        self._filter = np.exp(-((q * h / (_RIPPLES * math.pi)) ** 6))
        inverse = 1 / (-q0 * np.expm1(-2 * q * d) / q - self._capacitor * d * images)
        self._surface = (epsilon + 1) / (2 * epsilon * q0)
        self._slope = self._surface * (q + images)
        # The energy's quadratic part, among u and any unknown s, at each wavevector.
        cross, own = -self._decay * inverse, self._slope + self._decay**2 * inverse
        self._matrix = np.array([[inverse, cross], [cross, own]] if self._frozen else [[inverse]])
        filled = inverse + _MEAN_FILLING
        self._inverse = np.array([[1 / filled]])
        if self._frozen:
            self._inverse = np.array([[own, -cross], [-cross, filled]]) / (filled * own - cross**2)

    def _place_gates(self) -> None:
        """For each gate: its metal on the grid, and the solid angle of the rest of it."""
        first, last = self.nodes[0, 0], self.nodes[-1, -1]
        half, inset = self.spacing * (0.5 + 0.5j), EDGE * (last - first)
        box = shapely.box(*_corners(first - half, last + half))
        self.trusted = _corners(first + inset, last - inset)
        x, y = (np.linspace(self.trusted[n], self.trusted[n + 2], _FAR_POINTS) for n in range(2))
        places = self.nodes[:, 0].real.clip(x[0], x[-1]), self.nodes[0].imag.clip(y[0], y[-1])
        points, self._far_axes, self._places = np.add.outer(x, 1j * y), (x, y), places
        metal = [region_of(gate.metal) for gate in self._stack.gates]
        near = [coverage(rings_of(each.intersection(box)), self.nodes) for each in metal]
        beyond = [rings_of(each.difference(box)) for each in metal]
        far = [solid_angle_share(rings, points, self._stack.depth) for rings in beyond]
        self._near, self._far = np.array(near, "f4"), np.array(far) + self._unwrapped(near, points)

    def _unwrapped(self, near: list[Floats], points: Complexes) -> Floats:
        """Ω/2π [gate, x, y] to add, since the transform sees the nearest image of metal."""
        every, size = slice(None, None, 3), self.spacing * np.array(self.nodes.shape)
        metal = np.array([ndimage.uniform_filter(each, 3)[every, every].ravel() for each in near])
        true = self.nodes[every, every].ravel() - points.reshape(-1, 1)
        seen = true - size[0] * np.round(true.real / size[0])
        seen -= 1j * size[1] * np.round(true.imag / size[1])
        d, cell = self._stack.depth, (3 * self.spacing) ** 2
        tails = [d / (2 * math.pi) / (np.abs(z) ** 2 + d * d) ** 1.5 for z in (true, seen)]
        return cell * np.einsum("gc,pc->gp", metal, tails[0] - tails[1]).reshape(-1, *points.shape)

    def _from_far(self, sources: Floats) -> Floats:
        """The potential on the grid if the far part of each gate had these potentials."""
        values = np.tensordot(sources, self._far, 1)
        return RectBivariateSpline(*self._far_axes, values)(*self._places)

    def _convolved(self, kernel: Floats, values: Floats) -> Floats:
        return fft.irfft2(kernel * fft.rfft2(values), self.nodes.shape)

    def _applied(self, matrix: Floats, values: Floats) -> Floats:
        return fft.irfft2((matrix * fft.rfft2(values)).sum(axis=1), self.nodes.shape)

    def start_from(self, other: Screening) -> None:
        """Take the last solution on another grid as the first guess."""
        places = [(p - o[0]) / other.spacing for p, o in zip(self._axes, other._axes, strict=True)]
        for own, given in zip(self._state, other._state, strict=True):
            spline = RectBivariateSpline(*map(np.arange, given.shape), given)
            own[:] = spline(*places)

    @property
    def _axes(self) -> tuple[Floats, Floats]:
        return self.nodes[:, 0].real, self.nodes[0].imag

    def solve(self, voltages: Floats) -> Landscape:
        """The bottom of the band as a squared wavenumber, for the gates' `voltages` in V."""
        heights = self._stack.heights(voltages)
        missing = np.minimum(heights / (1 + self._capacitor), 1)  # under a wide gate
        surface = np.tensordot(heights, self._near, 1)
        bare = self._convolved(self._decay / self._cell_mean, surface)
        bare += self._from_far(heights - self._capacitor * missing)
        springs, load = np.zeros((2, *self._state.shape))
        scale = np.ones_like(springs)
        if self._frozen:  # the unknown is s less its pinned value
            metal = self._near.sum(axis=0, dtype=float).clip(0, 1)
            stiffness = metal / np.maximum(1 - metal, 1 / _STIFFEST)
            springs[1], scale[1] = stiffness * self._slope.mean(), (1 + stiffness) ** -0.5
            load[1] = self._convolved(self._slope, surface)
            load[1] += self._from_far(missing - self._surface * heights / self._stack.depth)
            load[1] -= springs[1] * surface * (1 / np.maximum(metal, 1e-9) - 1)
        self._minimise(bare, springs, load, scale)
        band = self._convolved(self._filter, bare + self._state[0])
        return Landscape.through(self._stack.fermi_energy * band, self.nodes[0, 0], self.spacing)

    def _minimise(self, bare: Floats, springs: Floats, load: Floats, scale: Floats) -> None:
        """Polak and Ribière's conjugate gradients. The state is u − `bare`, and any unknown s."""
        state = self._state
        linear = self._applied(self._matrix, state) + springs * state + load
        direction, last_step, last_size = np.zeros_like(state), np.zeros_like(state), math.inf
        for _ in range(MOST_STEPS):
            stop_if_abandoned()
            band, gradient = bare + state[0], linear.copy()
            gradient[0] += np.minimum(band, 1)
            step = scale * self._applied(self._inverse, scale * gradient)
            if np.mean(step[0] ** 2) < TOLERANCE**2:
                return
            size = _dot(gradient, step)
            direction = max(size - _dot(gradient, last_step), 0) / last_size * direction - step
            image = self._applied(self._matrix, direction) + springs * direction
            length = _line_minimum(
                band, direction[0], _dot(linear, direction), _dot(image, direction)
            )
            state += length * direction
            linear += length * image
            last_step, last_size = step, size
        raise ArithmeticError("the screened potential did not converge")


def _dot(a: Floats, b: Floats) -> float:
    """Not by BLAS, whose sum depends on the number of threads."""
    return float(np.einsum("i,i", a.ravel(), b.ravel()))


def _line_minimum(band: Floats, direction: Floats, slope: float, curvature: float) -> float:
    """The root t of slope + curvature t + direction · min(band + t direction, 1), to 1%."""
    length, below, above = 0.0, -math.inf, math.inf
    for _ in range(50):
        moved = band + length * direction
        value = slope + curvature * length + _dot(direction, np.minimum(moved, 1))
        below, above = (length, above) if value < 0 else (below, length)
        better = length - value / (curvature + _dot(direction, direction * (moved < 1)))
        if abs(better - length) <= 0.01 * abs(better):
            return better
        length = better if below < better < above else (below + above) / 2
    return length


def _image_tails(nx: int, ny: int, spacing: float) -> Floats:
    """The Fourier transform of Σ 1/2π|r + R|³ over the periodic images R ≠ 0 of the grid.

    The eight nearest are summed. The others add nearly a constant, which is known from the
    integral of 1/2πr³ over all that lies outside the grid.
    """
    width, height = nx * spacing, ny * spacing
    x, y = width * fft.fftfreq(nx)[:, None], height * fft.fftfreq(ny)
    shifts = [shift for shift in product((-1, 0, 1), repeat=2) if any(shift)]
    squares = ((x + i * width) ** 2 + (y + j * height) ** 2 for i, j in shifts)
    tails = fft.rfft2(sum(1 / (r2 * np.sqrt(r2)) for r2 in squares)).real * spacing**2
    tails[0, 0] = 8 * math.hypot(width, height) / (width * height)
    return tails / (2 * math.pi)


def _corners(low: complex, high: complex) -> Bounds:
    return low.real, low.imag, high.real, high.imag
