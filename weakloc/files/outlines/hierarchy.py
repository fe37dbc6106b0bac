"""Cells placed in cells, as in GDSII and in the blocks of DXF.

Arrays multiply a small file into a whole wafer. So everything is counted first, and then only
the chosen layer is expanded.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from rmt import InputError
from rmt.common.wording import option
from weakloc.files.outlines.remarks import Remarks, listed, spelt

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
    """Elements by layer, and placements of other cells.

    `vertices` counts the elements' vertices by layer, and `unread` counts by (layer, description)
    what is not read. The layer None stands for that of the cell's placement.
    """

    elements: dict[str | None, list[Any]] = field(default_factory=lambda: defaultdict(list))
    placements: list[Placement] = field(default_factory=list)
    vertices: Counter[str | None] = field(default_factory=Counter)
    unread: Counter[tuple[str | None, str]] = field(default_factory=Counter)

    def add(self, layer: str | None, element: Any, vertices: int) -> None:
        self.elements[layer].append(element)
        self.vertices[layer] += max(vertices, 1)


class _Totals(NamedTuple):
    """The counts of a cell with all that it holds."""

    vertices: Counter[str | None]
    unread: Counter[tuple[str | None, str]]
    depth: int


class Hierarchy:
    """The cell `top` with all that it holds. `noun` is the format's word for a cell."""

    def __init__(self, cells: Mapping[str, Cell], top: str, noun: str) -> None:
        self._cells, self._top, self._noun = cells, top, noun
        self._totals: dict[str, _Totals] = {}
        self._count(top, ())

    @property
    def layers(self) -> list[str]:
        """Those on which something is drawn."""
        return [layer for layer in self._totals[self._top].vertices if layer and layer != LABELS]

    def elements(
        self, layers: Set[str], limit: int, remarks: Remarks
    ) -> Iterator[tuple[Any, Affine]]:
        """Each element on `layers` with the map to its place, if within `limit` vertices."""
        totals = self._totals[self._top]
        if (count := sum(totals.vertices[layer] for layer in layers)) > limit:
            raise too_many_vertices(limit, count)
        for (layer, what), count in totals.unread.items():
            if layer in layers or layer == EVERY_LAYER:
                remarks.left_out.add(what, count=count)

        @cache
        def chosen(name: str, inherited: str | None) -> tuple[list[Any], list[Placement]]:
            cell = self._cells[name]
            own = [found for on, found in cell.elements.items() if (on or inherited) in layers]
            placements = [
                p
                for p in cell.placements
                if any(
                    (on or p.layer or inherited) in layers for on in self._totals[p.name].vertices
                )
            ]
            return [element for found in own for element in found], placements

        def expand(name: str, inherited: str | None, transform: Affine) -> Iterator[Any]:
            own, placements = chosen(name, inherited)
            yield from ((element, transform) for element in own)
            for p in placements:
                if p.fault:
                    raise InputError(f"{self._noun} {listed([p.name])} {p.fault}")
                for inner in p.transforms():
                    yield from expand(p.name, p.layer or inherited, transform.after(inner))

        return expand(self._top, None, Affine())

    def labels(self, limit: int) -> list[tuple[str, complex]]:
        """The text and the place of each label, on any layer."""
        placed = self.elements({LABELS}, limit, Remarks())
        return [(text, transform(place)) for (text, place), transform in placed]

    def _count(self, name: str, above: tuple[str, ...]) -> _Totals:
        title = f"{self._noun} {listed([name])}"
        if name not in self._cells:
            raise InputError(
                f"it places the {title} but does not hold it; export it with all its {self._noun}s"
            )
        if name in above:
            raise InputError(f"{title} contains itself; mend the layout")
        known = self._totals.get(name)
        if len(above) + (known.depth if known else 0) > MAX_DEPTH:
            raise InputError(f"its {self._noun}s are nested over {MAX_DEPTH} deep; flatten them")
        if known:
            return known
        cell = self._cells[name]
        vertices, unread, depth = cell.vertices.copy(), cell.unread.copy(), 0
        for placement in cell.placements:
            inner = self._count(placement.name, (*above, name))
            copies, depth = placement.counts[0] * placement.counts[1], max(depth, inner.depth + 1)
            for layer, count in inner.vertices.items():
                vertices[layer or placement.layer] += copies * count
            for (layer, what), count in inner.unread.items():
                unread[layer or placement.layer, what] += copies * count
        return self._totals.setdefault(name, _Totals(vertices, unread, depth))


def too_many_vertices(limit: int, count: int) -> InputError:
    return InputError(
        f"the layer counts as {spelt(count)} vertices and the limit is {limit}; "
        "copy the dot alone to a layer, cell or file of its own"
    )


def no_such_layer(names: list[str], choice: str | None) -> InputError:
    """The error for a layer that is not among `names`, or for no choice among several."""
    if not names:
        return InputError("it holds no outline; draw the dot's wall as a closed curve")
    if choice is None:
        return InputError(
            f"it has outlines on the layers {listed(names)}; choose one with {option('layer')}"
        )
    return InputError(f"it has no outline on layer {choice}; choose from {listed(names)}")
