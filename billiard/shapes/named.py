"""The billiards that have a name."""

from __future__ import annotations

import cmath
import difflib
import inspect
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from billiard.shapes.outline import outline, polygon
from billiard.shapes.pieces import Arc, Curve, Piece, Segment, as_point
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, number, positive

# Short enough pieces for the Gauss rule that measures a wall, even a slender ellipse's.
CURVE_PIECES = 8


def stadium(*, straight: float = 1.0, radius: float = 1.0) -> Shape:
    """Two half disks joined by walls of length `straight`, centred on (0, 0)."""
    a, r = number("straight", straight, 0) / 2, positive("radius", radius)
    walls: list[Piece] = [
        Segment((-a, -r), (a, -r)),
        Arc((a, -r), (a, r), math.pi),
        Segment((a, r), (-a, r)),
        Arc((-a, r), (-a, -r), math.pi),
    ]
    return outline(walls, name=_name(stadium, straight=straight, radius=radius))


def quarter_stadium(*, straight: float = 0.5, radius: float = 1.0) -> Shape:
    """A `straight` × `radius` rectangle and a quarter disk, with its square corner at (0, 0)."""
    s, r = number("straight", straight, 0), positive("radius", radius)
    walls: list[Piece] = [
        Segment((0, 0), (s + r, 0)),
        Arc((s + r, 0), (s, r), math.pi / 2),
        Segment((s, r), (0, r)),
        Segment((0, r), (0, 0)),
    ]
    return outline(walls, name=_name(quarter_stadium, straight=straight, radius=radius))


def asymmetric_stadium(*, straight: float = 1.0, radius: float = 1.0) -> Shape:
    """The stadium with its upper left quarter circle squared off: chaotic, with no symmetry."""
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
    """A rectangle with a corner at (0, 0), less a disk of `radius` centred on (`x`, `y`)."""
    box = rectangle(width=width, height=height)
    if positive("radius", radius) >= min(number("x", x), number("y", y), width - x, height - y):
        raise InputError(
            f"a disk of radius {radius:g} at ({x:g}, {y:g}) does not fit inside the "
            f"{width:g} × {height:g} rectangle; shrink or move it"
        )
    name = _name(sinai, width=width, height=height, radius=radius, x=x, y=y)
    return outline(box.loops[0], holes=[_circle(x, y, radius)], name=name)


def disk(*, radius: float = 1.0) -> Shape:
    """A disk centred on (0, 0)."""
    return outline(_circle(0, 0, positive("radius", radius)), name=_name(disk, radius=radius))


def rectangle(*, width: float = 1.0, height: float = 0.8) -> Shape:
    """A rectangle with its lower left corner at (0, 0)."""
    w, h = positive("width", width), positive("height", height)
    return polygon([(0, 0), (w, 0), (w, h), (0, h)], name=_name(rectangle, width=w, height=h))


def ellipse(*, a: float = 2.0, b: float = 1.0) -> Shape:
    """An ellipse with the semi-axes `a` along x and `b` along y."""
    a, b = positive("a", a), positive("b", b)
    return _smooth({1: (a + b) / 2, -1: (a - b) / 2}, _name(ellipse, a=a, b=b))


def mushroom(*, radius: float = 1.0, stem_width: float = 1.0, stem_height: float = 1.0) -> Shape:
    """Bunimovich's half disk on a centred stem: part regular, part chaotic."""
    r, w = positive("radius", radius), positive("stem_width", stem_width) / 2
    h = positive("stem_height", stem_height)
    if w > r:
        raise InputError(f"stem_width must be at most the cap's diameter {2 * r:g}, not {2 * w:g}")
    stem = [(-r, 0.0), (-w, 0.0), (-w, -h), (w, -h), (w, 0.0), (r, 0.0)]
    walls: list[Piece] = [Segment(*ends) for ends in pairwise(stem)]
    name = _name(mushroom, radius=r, stem_width=stem_width, stem_height=h)
    return outline([*walls, Arc((r, 0), (-r, 0), math.pi)], name=name)


def limacon(*, deformation: float = 0.4, radius: float = 1.0) -> Shape:
    """Robnik's image of the unit disk under z + `deformation` z², times `radius`."""
    if number("deformation", deformation, 0) >= 0.5:
        raise InputError(f"deformation must be below 0.5, where a cusp forms, not {deformation:g}")
    r = positive("radius", radius)
    return _smooth({1: r, 2: r * deformation}, _name(limacon, deformation=deformation, radius=r))


def africa(
    *, b: float = 0.2, c: float = 0.2, phase: float = math.pi / 3, radius: float = 1.0
) -> Shape:
    """Berry and Robnik's image of the disk under z + b z² + c exp(i phase) z³; area π radius²."""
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
        raise InputError(f"unknown shape {name!r}; {_suggestion(kind, list(NAMED))}")
    known = list(inspect.signature(NAMED[kind]).parameters)
    given = {key.lower().replace("-", "_"): value for key, value in parameters.items()}
    for key in given:
        if key not in known:
            raise InputError(f"{kind} has no parameter {key!r}; {_suggestion(key, known)}")
    return NAMED[kind](**given)


def _suggestion(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def _name(builder: Callable[..., Shape], **values: float) -> str:
    """The shape as the command line spells it; defaults are left out, but for `straight`."""
    defaults = inspect.signature(builder).parameters
    shown = [
        f"{key}={value:.10g}"
        for key, value in values.items()
        if key == "straight" or value != defaults[key].default
    ]
    return _kind(builder) + (":" + ",".join(shown) if shown else "")


def _circle(x: float, y: float, radius: float) -> list[Piece]:
    bottom, top = (x, y - radius), (x, y + radius)
    return [Arc(bottom, top, math.pi), Arc(top, bottom, math.pi)]


def _smooth(coefficients: dict[int, complex], name: str) -> Shape:
    terms = tuple((n, *as_point(z)) for n, z in coefficients.items())
    joins = np.linspace(0, 2 * math.pi, CURVE_PIECES + 1).tolist()
    return outline([Curve(terms, first, last) for first, last in pairwise(joins)], name=name)
