"""The [shape] table of shape and device files."""

from __future__ import annotations

import inspect
import math
from typing import Any, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

import billiard
from billiard.shapes.named import NAMED
from billiard.shapes.pieces import Piece
from rmt import InputError
from rmt.common.wording import Example, literal
from weakloc.files.outlines.chains import circle, segments
from weakloc.files.outlines.names import DEFAULT_SHAPE, named
from weakloc.files.schema import BACKSLASH_REMEDY, Area, Length, Number, Section
from weakloc.files.units import unit_size

Pair = tuple[Number, Number]


def as_key(name: str, example: Example) -> str:
    """How a message names an option that this table gives."""
    return f"[shape] {name}" + ("" if example is None else f" = {literal(example)}")


def listed_layers(layer: Any) -> Any:
    """Allow ["3/0", "3/1"] for "3/0,3/1"."""
    if not isinstance(layer, list):
        return layer
    if len(layer) == 2 and all(isinstance(number, int) for number in layer):
        raise InputError(
            '{2} may be a layer and its datatype, or two layers; write "{0}/{1}" or '
            '"{0},{1}"'.format(*layer, layer)
        )
    return ",".join(map(str, layer))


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

    center: Pair | None = None
    radius: Number | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _is_one_loop(self) -> Self:
        self.one_of("vertices", "outline", "center")
        if (self.center is None) != (self.radius is None):
            raise InputError("a round hole needs both center and radius")
        return self

    def pieces(self) -> list[Piece]:
        return circle(self.center, self.radius) if self.center and self.radius else super().pieces()


class ShapeSection(Loop):
    """A named shape with its parameters as further keys, a file, gates or walls; and its size."""

    model_config = ConfigDict(extra="allow")

    __pydantic_extra__: dict[str, Number] = Field(init=False)

    kind: str | None = None
    file: str | None = None
    gates: str | None = None
    inside: Pair | None = None
    depletion: Length | None = None
    depletion_error: Length | None = None
    layer: Any = None
    cell: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    holes: tuple[Hole, ...] = ()
    area: Area | None = None
    unit: Length | None = None

    @classmethod
    def other_keys(cls, given: dict[str, Any]) -> list[str]:
        drawn = given.keys() & {"file", "gates", "vertices", "outline"}
        if not isinstance(kind := given.get("kind", None if drawn else DEFAULT_SHAPE), str):
            return []
        return list(inspect.signature(NAMED[named(kind).name.partition(":")[0]]).parameters)

    @field_validator("holes", mode="before")
    @classmethod
    def _may_be_single(cls, holes: Any) -> Any:
        """Allow [shape.holes] for [[shape.holes]]."""
        return [holes] if isinstance(holes, dict) else holes

    @field_validator("file", "gates")
    @classmethod
    def _has_no_escape(cls, path: str | None) -> str | None:
        """TOML reads the middle of "masks\\new.gds" as a line break."""
        if path and min(path) < " ":
            raise InputError(f"was read as {path!r}; {BACKSLASH_REMEDY}")
        return path

    @field_validator("layer", mode="before")
    @classmethod
    def _may_be_listed(cls, layer: Any) -> Any:
        return listed_layers(layer)

    @field_validator("cell", mode="before")
    @classmethod
    def _may_be_a_number(cls, cell: Any) -> Any:
        return str(cell) if type(cell) is int else cell

    @field_validator("unit", mode="before")
    @classmethod
    def _may_be_bare(cls, unit: Any) -> Any:
        """Allow "nm" for "1 nm"."""
        is_bare = isinstance(unit, str) and unit.strip().isalpha() and unit_size(unit, "length")
        return f"1 {unit}" if is_bare else unit

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        self.one_of("kind", "file", "gates", "vertices", "outline", required=False)
        self.one_of("area", "unit", required=False)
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
