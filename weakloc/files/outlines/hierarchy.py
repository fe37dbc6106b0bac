"""Cells placed in cells, as in GDSII and in the blocks of DXF.

Arrays multiply a small file into a whole wafer. So everything is counted first, and then only
the chosen layer is expanded.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import chain, product
from typing import Any, NamedTuple

from rmt import InputError
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.text import listed

# Real masks nest some ten deep; this many levels stay well within Python's recursion limit.
MAX_DEPTH = 200
# The layer of something that may hold any layer.
EVERY_LAYER = "*"
# The layer under which all text labels are kept, each as its text and its place. No file has it.
LABELS = "\n"


class Affine(NamedTuple):
    """The map z → a z + b z̄ + c."""

    a: complex = 1
    b: complex = 0
    c: complex = 0

    def __call__(self, z: Any) -> Any:
        return self.a * z + self.b * z.conjugate() + self.c

    def after(self, inner: Affine) -> Affine:
        a = self.a * inner.a + self.b * inner.b.conjugate()
        b = self.a * inner.b + self.b * inner.a.conjugate()
        return Affine(a, b, self(inner.c))


@dataclass(frozen=True)
class Placement:
    """Copies of the cell `name`: `counts` of them along each of the two `steps`.

    What has no layer in that cell takes `layer`. A `fault` says why the copies cannot be read; it
    matters only if they hold some of the chosen layer.
    """

    name: str
    transform: Affine
    counts: tuple[int, int] = (1, 1)
    steps: tuple[complex, complex] = (0, 0)
    layer: str | None = None
    fault: str = ""

    def transforms(self) -> Iterator[Affine]:
        a, b, c = self.transform
        for column, row in product(*map(range, self.counts)):
            yield Affine(a, b, c + column * self.steps[0] + row * self.steps[1])


@dataclass
class Cell:
    """Elements by layer, and placements of other cells. The layer None is that of its placement.

    `vertices` counts the elements' vertices by layer, and `unread` what is not read.
    """

    elements: dict[str | None, list[Any]] = field(default_factory=lambda: defaultdict(list))
    placements: list[Placement] = field(default_factory=list)
    vertices: Counter[str | None] = field(default_factory=Counter)
    unread: Counter[tuple[str | None, str]] = field(default_factory=Counter)

    def add(self, layer: str | None, element: Any, vertices: int) -> None:
        self.elements[layer].append(element)
        self.vertices[layer] += max(vertices, 1)

    def leave_out(self, layer: str | None, what: str, *, is_drawn: bool = False) -> None:
        """A layer on which something `is_drawn` is offered to the user."""
        self.unread[layer, what] += 1
        if is_drawn:
            self.vertices[layer] += 1


@dataclass
class Hierarchy:
    """The cell `top` with all that it holds. `noun` is the format's word for a cell.

    A layer may have `limit` vertices. The file's `unit` is in m, and the cells' lengths are counted
    in `step`s of it.
    """

    cells: Mapping[str, Cell]
    top: str
    noun: str
    limit: int
    unit: float | None
    step: float = 1.0

    def __post_init__(self) -> None:
        # For each name, a cell with the counts of all that it holds, and how deep that is nested.
        self._totals: dict[str, tuple[Cell, int]] = {}
        self._whole = self._count(self.top, ())[0]

    @property
    def layers(self) -> list[str]:
        """Those on which something is drawn."""
        return [layer for layer in self._whole.vertices if layer and layer != LABELS]

    def elements(self, layers: Set[str], remarks: Remarks) -> Iterator[tuple[Any, Affine]]:
        """Each element on `layers`, with the map to its place."""
        if (count := sum(self._whole.vertices[layer] for layer in layers)) > self.limit:
            raise too_many_vertices(self.limit, count)
        for (layer, what), count in self._whole.unread.items():
            if layer in layers or layer == EVERY_LAYER:
                remarks.left_out.add(what, count=count)

        @cache
        def chosen(name: str, inherited: str | None) -> tuple[list[Any], list[Placement]]:
            def holds_some(p: Placement) -> bool:
                drawn = self._totals[p.name][0].vertices
                return any((on or p.layer or inherited) in layers for on in drawn)

            cell = self.cells[name]
            own = [found for on, found in cell.elements.items() if (on or inherited) in layers]
            return [*chain(*own)], [*filter(holds_some, cell.placements)]

        def expand(name: str, inherited: str | None, transform: Affine) -> Iterator[Any]:
            own, placements = chosen(name, inherited)
            yield from ((element, transform) for element in own)
            for p in placements:
                if p.fault:
                    raise InputError(f"{self.noun} {listed([p.name])} {p.fault}")
                for inner in p.transforms():
                    yield from expand(p.name, p.layer or inherited, transform.after(inner))

        return expand(self.top, None, Affine())

    def labels(self) -> list[tuple[str, complex]]:
        """The text of each label on any layer, and its place x + iy in the file's unit."""
        placed = self.elements({LABELS}, Remarks())
        return [(text, self.step * transform(place)) for (text, place), transform in placed]

    def _count(self, name: str, above: tuple[str, ...]) -> tuple[Cell, int]:
        title = f"{self.noun} {listed([name])}"
        if name not in self.cells:
            raise InputError(
                f"it places the {title} but does not hold it; export it with all its {self.noun}s"
            )
        if name in above:
            raise InputError(f"{title} contains itself; mend the layout")
        known = self._totals.get(name)
        if len(above) + (known[1] if known else 0) > MAX_DEPTH:
            raise InputError(f"its {self.noun}s are nested over {MAX_DEPTH} deep; flatten them")
        if known:
            return known
        cell, depth = self.cells[name], 0
        total = Cell(vertices=cell.vertices.copy(), unread=cell.unread.copy())
        for placement in cell.placements:
            inner, below = self._count(placement.name, (*above, name))
            copies, depth = math.prod(placement.counts), max(depth, below + 1)
            for layer, count in inner.vertices.items():
                total.vertices[layer or placement.layer] += copies * count
            for (layer, what), count in inner.unread.items():
                total.unread[layer or placement.layer, what] += copies * count
        return self._totals.setdefault(name, (total, depth))


def too_many_vertices(limit: int, count: int) -> InputError:
    return InputError(  # arrays of arrays can make a count too large for a float
        f"the layer counts as {Decimal(count):.9g} vertices and the limit is {limit}; "
        "copy the dot alone to a layer, cell or file of its own"
    )
