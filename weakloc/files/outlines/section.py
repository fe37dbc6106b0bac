"""The [shape] table of shape and device files."""

from __future__ import annotations

import inspect
import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

import billiard
from billiard.shapes.named import NAMED
from billiard.shapes.pieces import Piece, circle
from rmt import InputError
from rmt.common.wording import Example, literal
from weakloc.files.outlines.chains import segments
from weakloc.files.outlines.names import DEFAULT_SHAPE, named
from weakloc.files.schema import BACKSLASH_REMEDY, MAY_BE_SINGLE, Area, Length, Number, Section
from weakloc.files.units import unit_size

Pair = tuple[Number, Number]


def as_key(name: str, example: Example) -> str:
    """How a message names an option that this table gives."""
    return f"[shape] {name}" + ("" if example is None else f" = {literal(example)}")


def _listed_layers(layer: Any) -> Any:
    """Allow ["3/0", "3/1"] for "3/0,3/1"."""
    if not isinstance(layer, list):
        return layer
    if len(layer) == 2 and all(isinstance(number, int) for number in layer):
        raise InputError(
            '{2} may be a layer and its datatype, or two layers; write "{0}/{1}" or '
            '"{0},{1}"'.format(*layer, layer)
        )
    return ",".join(map(str, layer))


def _without_escape(path: str) -> str:
    """TOML reads the middle of "masks\\new.gds" as a line break."""
    if path and min(path) < " ":
        raise InputError(f"was read as {path!r}; {BACKSLASH_REMEDY}")
    return path


def _with_number(unit: Any) -> Any:
    """Allow "nm" for "1 nm"."""
    is_bare = isinstance(unit, str) and unit.strip().isalpha() and unit_size(unit, "length")
    return f"1 {unit}" if is_bare else unit


Layers = Annotated[Any, BeforeValidator(_listed_layers)]
_Path = Annotated[str, AfterValidator(_without_escape)]


class Wall(Section):
    """A segment, or an arc that turns by `degrees`. It starts where the last wall ended."""

    start: Pair | None = None
    end: Pair
    degrees: Number = Field(default=0, gt=-360, lt=360)


class Loop(Section):
    """A closed wall: a polygon, or a chain of segments and arcs."""

    vertices: tuple[Pair, ...] | None = Field(default=None, min_length=3)
    outline: tuple[Wall, ...] | None = Field(default=None, min_length=2)

    def pieces(self) -> list[Piece]:
        if self.outline is None:
            return segments(self.vertices or (), closed=True)
        pieces: list[Piece] = []
        for before, wall in zip(self.outline[-1:] + self.outline, self.outline, strict=False):
            start, angle = wall.start or before.end, math.radians(wall.degrees)
            pieces.append(
                billiard.Arc(start, wall.end, angle) if angle else billiard.Segment(start, wall.end)
            )
        return pieces


class Hole(Loop):
    """A closed wall, or a circle."""

    one_of = (("vertices", "outline", "center"),)
    center: Pair | None = None
    radius: Number | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _is_one_loop(self) -> Self:
        if (self.center is None) != (self.radius is None):
            raise InputError("a round hole needs both center and radius")
        return self

    def pieces(self) -> list[Piece]:
        return circle(*self.center, self.radius or 0) if self.center else super().pieces()


class ShapeSection(Loop):
    """A named shape with its parameters as further keys, a file, gates or walls; and its size."""

    model_config = ConfigDict(extra="allow")
    at_most_one_of = ("kind", "file", "gates", "vertices", "outline"), ("area", "unit")

    __pydantic_extra__: dict[str, Number] = Field(init=False)

    kind: str | None = None
    file: _Path | None = None
    gates: _Path | None = None
    inside: Pair | None = None
    depletion: Length | None = None
    depletion_error: Length | None = None
    layer: Layers = None
    cell: str | None = Field(default=None, coerce_numbers_to_str=True)
    delimiter: str | None = None
    decimal: str | None = None
    holes: Annotated[tuple[Hole, ...], MAY_BE_SINGLE] = ()
    area: Area | None = None
    unit: Annotated[Length, BeforeValidator(_with_number)] | None = None

    @classmethod
    def other_keys(cls, given: dict[str, Any]) -> list[str]:
        drawn = given.keys() & {"file", "gates", "vertices", "outline"}
        if not isinstance(kind := given.get("kind", None if drawn else DEFAULT_SHAPE), str):
            return []
        return list(inspect.signature(NAMED[named(kind).name.partition(":")[0]]).parameters)

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        if self.gates is not None:
            return self._is_gated()
        for key in ("inside", "depletion", "depletion_error"):
            if getattr(self, key) is not None:
                raise InputError(f'has {key} but no gates; name the metal as gates = "layout.gds"')
        if self.file is None and (keys := self.file_options()):
            raise InputError(f"has {next(iter(keys))} but no file; add the file or remove that key")
        return self

    def _is_gated(self) -> Self:
        if self.inside is None:
            raise InputError("has gates but no point in the dot; add inside = [0, 0], say")
        if self.depletion_error and not self.depletion:
            raise InputError("has depletion_error but no depletion; add that, or remove both")
        for key in ("area", "holes", "delimiter", "decimal"):
            if getattr(self, key):
                raise InputError(f"has gates and {key}; the layout and its unit give the whole dot")
        return self

    def file_options(self) -> dict[str, Any]:
        """The keys that are for `read_shape`."""
        return self.model_dump(include={"layer", "cell", "delimiter", "decimal"}, exclude_none=True)

    def true_area(self, shape: billiard.Shape) -> float | None:
        """In m², if the table gives a size."""
        return self.area if self.unit is None else shape.area * self.unit * self.unit

    def with_holes(self, shape: billiard.Shape, name: str) -> billiard.Shape:
        """`shape` less this table's holes."""
        if not self.holes:
            return shape
        holes = [*shape.loops[1:], *(hole.pieces() for hole in self.holes)]
        return billiard.outline(shape.loops[0], holes=holes, name=name)
