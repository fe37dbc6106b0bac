"""The billiards that have a name."""

from __future__ import annotations

import cmath
import inspect
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from billiard.shapes.outline import outline, polygon
from billiard.shapes.pieces import Arc, Curve, Piece, Segment, as_point, circle
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, number, positive
from rmt.common.wording import suggestion

# Short enough pieces for the Gauss rule that measures a wall, even a slender ellipse's.
CURVE_PIECES = 8


def stadium(*, straight: float = 1.0, radius: float = 1.0) -> Shape:
    """Make Bunimovich's stadium: two half disks joined by straight walls.

    The stadium is chaotic if `straight` is positive, and has two mirror lines.

    Parameters
    ----------
    straight : float
        The length of each straight wall, along x, in any unit of length.
    radius : float
        The radius of the half disks, in the same unit.

    Returns
    -------
    Shape
        The stadium, centred on (0, 0), in the unit of the arguments.

    Examples
    --------
    The area is that of a unit disk and a 1 × 2 rectangle, π + 2.

    >>> import billiard
    >>> print(f"{billiard.stadium(straight=1, radius=1).area:.4f}")
    5.1416
    """
    a, r = number("straight", straight, 0) / 2, positive("radius", radius)
    walls: list[Piece] = [
        Segment((-a, -r), (a, -r)),
        Arc((a, -r), (a, r), math.pi),
        Segment((a, r), (-a, r)),
        Arc((-a, r), (-a, -r), math.pi),
    ]
    return outline(walls, name=_name(stadium, straight=straight, radius=radius))


def quarter_stadium(*, straight: float = 0.5, radius: float = 1.0) -> Shape:
    """Make a quarter of a stadium: a rectangle with a quarter disk on its right side.

    Parameters
    ----------
    straight : float
        The width of the rectangle, along x, in any unit of length.
    radius : float
        The radius of the quarter disk and the height of the rectangle, in the same unit.

    Returns
    -------
    Shape
        The quarter stadium, with its lower left corner at (0, 0), in the unit of the arguments.

    Examples
    --------
    The area is ½ + π/4, and the stadium's symmetry is gone.

    >>> import billiard
    >>> shape = billiard.quarter_stadium(straight=0.5, radius=1)
    >>> print(f"{shape.area:.4f}", shape.symmetry)
    1.2854 none
    """
    s, r = number("straight", straight, 0), positive("radius", radius)
    walls: list[Piece] = [
        Segment((0, 0), (s + r, 0)),
        Arc((s + r, 0), (s, r), math.pi / 2),
        Segment((s, r), (0, r)),
        Segment((0, r), (0, 0)),
    ]
    return outline(walls, name=_name(quarter_stadium, straight=straight, radius=radius))


def asymmetric_stadium(*, straight: float = 1.0, radius: float = 1.0) -> Shape:
    """Make a stadium whose upper left quarter circle is replaced by a square corner.

    If `straight` is positive, the shape is chaotic and has no symmetry.

    Parameters
    ----------
    straight : float
        The length of the lower straight wall, along x, in any unit of length.
    radius : float
        The radius of the curved walls, in the same unit.

    Returns
    -------
    Shape
        The shape in the unit of the arguments, placed like the `stadium` centred on (0, 0).

    Examples
    --------
    The area is that of three quarter disks, a unit square and a 1 × 2 rectangle, 3π/4 + 3.

    >>> import billiard
    >>> shape = billiard.asymmetric_stadium(straight=1, radius=1)
    >>> print(f"{shape.area:.4f}", shape.symmetry)
    5.3562 none
    """
    a, r = number("straight", straight, 0) / 2, positive("radius", radius)
    walls: list[Piece] = [
        Segment((-a, -r), (a, -r)),
        Arc((a, -r), (a, r), math.pi),
        Segment((a, r), (-a - r, r)),
        Segment((-a - r, r), (-a - r, 0)),
        Arc((-a - r, 0), (-a, -r), math.pi / 2),
    ]
    return outline(walls, name=_name(asymmetric_stadium, straight=straight, radius=radius))


def sinai(
    *,
    width: float = 1.0,
    height: float = 0.8,
    radius: float = 0.3,
    x: float = 0.42,
    y: float = 0.37,
) -> Shape:
    """Make a Sinai billiard: a rectangle with a circular hole, which makes the orbits chaotic.

    Parameters
    ----------
    width : float
        The side of the rectangle along x, in any unit of length.
    height : float
        The side of the rectangle along y, in the same unit.
    radius : float
        The radius of the hole, in the same unit. The hole must not touch the rectangle.
    x, y : float
        The centre of the hole, in the same unit.

    Returns
    -------
    Shape
        The billiard, with its lower left corner at (0, 0), in the unit of the arguments.

    Examples
    --------
    The hole does not count towards the area, which here is 4 − π/4.

    >>> import billiard
    >>> print(f"{billiard.sinai(width=2, height=2, radius=0.5, x=0.8, y=1.1).area:.4f}")
    3.2146
    """
    box = rectangle(width=width, height=height)
    if positive("radius", radius) >= min(number("x", x), number("y", y), width - x, height - y):
        raise InputError(
            f"a disk of radius {radius:g} at ({x:g}, {y:g}) does not fit inside the "
            f"{width:g} × {height:g} rectangle; shrink or move it"
        )
    name = _name(sinai, width=width, height=height, radius=radius, x=x, y=y)
    return outline(box.loops[0], holes=[circle(x, y, radius)], name=name)


def disk(*, radius: float = 1.0) -> Shape:
    """Make a circular billiard, in which every orbit is regular.

    Parameters
    ----------
    radius : float
        The radius, in any unit of length.

    Returns
    -------
    Shape
        The disk, centred on (0, 0), in the unit of `radius`.

    Examples
    --------
    The unit disk has the area π and the perimeter 2π.

    >>> import billiard
    >>> shape = billiard.disk(radius=1)
    >>> print(f"{shape.area:.4f} {shape.perimeter:.4f}")
    3.1416 6.2832
    """
    return outline(circle(0, 0, positive("radius", radius)), name=_name(disk, radius=radius))


def rectangle(*, width: float = 1.0, height: float = 0.8) -> Shape:
    """Make a rectangular billiard, in which every orbit is regular.

    Parameters
    ----------
    width : float
        The side along x, in any unit of length.
    height : float
        The side along y, in the same unit.

    Returns
    -------
    Shape
        The rectangle, with its lower left corner at (0, 0), in the unit of the arguments.

    Examples
    --------
    Each right angle adds 1/16 to the constant of Weyl's law.

    >>> import billiard
    >>> shape = billiard.rectangle(width=3, height=2)
    >>> print(f"{shape.area:.2f} {shape.perimeter:.2f} {shape.weyl_constant:.2f}")
    6.00 10.00 0.25
    """
    w, h = positive("width", width), positive("height", height)
    return polygon([(0, 0), (w, 0), (w, h), (0, h)], name=_name(rectangle, width=w, height=h))


def ellipse(*, a: float = 2.0, b: float = 1.0) -> Shape:
    """Make an elliptical billiard, in which every orbit is regular.

    Parameters
    ----------
    a : float
        The semi-axis along x, in any unit of length.
    b : float
        The semi-axis along y, in the same unit.

    Returns
    -------
    Shape
        The ellipse, centred on (0, 0), in the unit of the arguments.

    Examples
    --------
    The area is πab.

    >>> import billiard
    >>> print(f"{billiard.ellipse(a=2, b=1).area:.4f}")
    6.2832
    """
    a, b = positive("a", a), positive("b", b)
    return _smooth({1: (a + b) / 2, -1: (a - b) / 2}, _name(ellipse, a=a, b=b))


def mushroom(*, radius: float = 1.0, stem_width: float = 1.0, stem_height: float = 1.0) -> Shape:
    """Make Bunimovich's mushroom: a half disk on a centred rectangular stem.

    Some of its orbits are regular and the others are chaotic.

    Parameters
    ----------
    radius : float
        The radius of the cap, in any unit of length.
    stem_width : float
        The width of the stem, in the same unit; at most the diameter of the cap.
    stem_height : float
        The height of the stem, in the same unit.

    Returns
    -------
    Shape
        The mushroom, with the cap above y = 0 and the stem below, in the unit of the arguments.

    Examples
    --------
    The area is that of half a unit disk and a unit square, π/2 + 1.

    >>> import billiard
    >>> print(f"{billiard.mushroom(radius=1, stem_width=1, stem_height=1).area:.4f}")
    2.5708
    """
    r, w = positive("radius", radius), positive("stem_width", stem_width) / 2
    h = positive("stem_height", stem_height)
    if w > r:
        raise InputError(f"stem_width must be at most the cap's diameter {2 * r:g}, not {2 * w:g}")
    stem = [(-r, 0.0), (-w, 0.0), (-w, -h), (w, -h), (w, 0.0), (r, 0.0)]
    walls: list[Piece] = [Segment(*ends) for ends in pairwise(stem)]
    name = _name(mushroom, radius=r, stem_width=stem_width, stem_height=h)
    return outline([*walls, Arc((r, 0), (-r, 0), math.pi)], name=name)


def limacon(*, deformation: float = 0.4, radius: float = 1.0) -> Shape:
    """Make Robnik's limaçon: the image of the unit disk under the complex map z + λz².

    Parameters
    ----------
    deformation : float
        The dimensionless λ. It is 0 for a disk, and must be below 0.5, where a cusp forms.
    radius : float
        The factor by which the image is scaled, in any unit of length.

    Returns
    -------
    Shape
        The limaçon, in the unit of `radius`.

    Examples
    --------
    The area is π(1 + 2λ²) times the square of the radius.

    >>> import math
    >>> import billiard
    >>> print(f"{billiard.limacon(deformation=0.4).area / math.pi:.4f}")
    1.3200
    """
    if number("deformation", deformation, 0) >= 0.5:
        raise InputError(f"deformation must be below 0.5, where a cusp forms, not {deformation:g}")
    r = positive("radius", radius)
    return _smooth({1: r, 2: r * deformation}, _name(limacon, deformation=deformation, radius=r))


def africa(
    *, b: float = 0.2, c: float = 0.2, phase: float = math.pi / 3, radius: float = 1.0
) -> Shape:
    """Make Berry and Robnik's Africa billiard, a smoothly deformed disk.

    The shape is the image of the unit disk under the complex map z + b z² + c exp(i phase) z³,
    scaled to the area π radius².

    Parameters
    ----------
    b, c : float
        The dimensionless coefficients of the map, from −1 to 1. Values for which the wall crosses
        itself are refused.
    phase : float
        The phase of the cubic term, in radians.
    radius : float
        The radius of the disk that has the same area, in any unit of length.

    Returns
    -------
    Shape
        The billiard, in the unit of `radius`.

    Examples
    --------
    The default shape has the area π and no symmetry.

    >>> import billiard
    >>> shape = billiard.africa()
    >>> print(f"{shape.area:.4f}", shape.symmetry)
    3.1416 none
    """
    b, c, phase = number("b", b, -1, 1), number("c", c, -1, 1), number("phase", phase)
    r = positive("radius", radius) / math.sqrt(1 + 2 * b**2 + 3 * c**2)
    name = _name(africa, b=b, c=c, phase=phase, radius=radius)
    return _smooth({1: r, 2: r * b, 3: r * c * cmath.exp(1j * phase)}, name)


def _kind(builder: Callable[..., Shape]) -> str:
    return builder.__name__.replace("_", "-")


_BUILDERS: list[Callable[..., Shape]] = [asymmetric_stadium, stadium, quarter_stadium, sinai]
_BUILDERS += [disk, rectangle, ellipse, mushroom, limacon, africa]
NAMED = {_kind(builder): builder for builder in _BUILDERS}


def named_shape(name: str, /, **parameters: float) -> Shape:
    """The shape that the command line calls `name`, in any letter case."""
    kind = name.strip().lower().replace("_", "-").replace(" ", "-").replace("ç", "c")
    if kind not in NAMED:
        raise InputError(f"unknown shape {name!r}; {suggestion(kind, list(NAMED))}")
    known = list(inspect.signature(NAMED[kind]).parameters)
    given = {key.lower().replace("-", "_"): value for key, value in parameters.items()}
    for key in given:
        if key not in known:
            raise InputError(f"{kind} has no parameter {key!r}; {suggestion(key, known)}")
    return NAMED[kind](**given)


def _name(builder: Callable[..., Shape], **values: float) -> str:
    """The shape as the command line spells it; defaults are left out, but for `straight`."""
    defaults = inspect.signature(builder).parameters
    shown = [
        f"{key}={value:.10g}"
        for key, value in values.items()
        if key == "straight" or value != defaults[key].default
    ]
    return _kind(builder) + (":" + ",".join(shown) if shown else "")


def _smooth(coefficients: dict[int, complex], name: str) -> Shape:
    terms = tuple((n, *as_point(z)) for n, z in coefficients.items())
    joins = np.linspace(0, 2 * math.pi, CURVE_PIECES + 1).tolist()
    return outline([Curve(terms, first, last) for first, last in pairwise(joins)], name=name)
