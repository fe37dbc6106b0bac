"""The model space and the blocks of a DXF file as a hierarchy of cells."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator

from weakloc.files.outlines.dxf_entities import READERS, TILTED, own_plane
from weakloc.files.outlines.dxf_records import Record, Tags
from weakloc.files.outlines.hierarchy import EVERY_LAYER, LABELS, Affine, Cell, Hierarchy, Placement

# A layer that has only these is not offered as the dot's.
_ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "TOLERANCE", "ACAD_TABLE", "POINT", "XLINE", "RAY"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"),
    *("VIEWPORT", "IMAGE", "WIPEOUT", "OLE2FRAME", "PDFUNDERLAY"),
}
# The bits of a block that stands for another file, and those of a POLYLINE that is a surface.
_EXTERNAL, _MESH = 4 | 8, 16 | 64
# Curves count as this many vertices, since the checks turn them into chords.
_CURVE_VERTICES = {"ARC": 8, "CIRCLE": 50, "ELLIPSE": 50}
# The name of the model space, which no block can have.
_MODEL = "\n"


class Drawing:
    """A file's `hierarchy`, whose layers are in lower case, and the file's `spelling` of them."""

    def __init__(self, sections: dict[str, list[Record]]) -> None:
        self.spelling = {"0": "0"}
        blocks = list(_blocks(sections.get("BLOCKS", [])[1:]))
        self._heads = {_name(head, 2): head for head, _ in blocks}
        self._any_case = {name.casefold(): name for name in self._heads}
        cells = {_name(head, 2): self._cell(records, None) for head, records in blocks}
        cells[_MODEL] = self._cell(sections["ENTITIES"][1:], "0")
        if any(record.kind == "SPATIAL_FILTER" for record in sections.get("OBJECTS", ())):
            cells[_MODEL].unread[EVERY_LAYER, "the clipping of a block, which is read whole"] += 1
        self.hierarchy = Hierarchy(cells, _MODEL, "block")

    def _cell(self, records: list[Record], layer_zero: str | None) -> Cell:
        """In a block, layer 0 means that of its insertion."""
        cell = Cell()
        for record in _with_vertices(records):
            tags, kind = record.tags(), record.kind
            name = _name(tags, 8, "0") or "0"
            self.spelling.setdefault(name.casefold(), name)
            layer = layer_zero if name == "0" else name.casefold()
            if layer_zero and tags.integer(67):
                cell.unread[layer, f"{kind} in paper space"] += 1
            elif kind == "INSERT":
                self._insert(cell, tags, layer)
            elif tags.integer(60):
                cell.unread[layer, f"an invisible {kind}"] += 1
            elif kind == "POLYLINE" and tags.integer(70) & _MESH:
                cell.unread[layer, "a POLYLINE that is a mesh"] += 1
                cell.vertices[layer] += 1
            elif kind in READERS:
                cell.add(layer, record, _vertex_count(tags))
            else:
                cell.unread[layer, kind] += 1
                if kind in ("TEXT", "MTEXT") and 1 in tags and 10 in tags and 20 in tags:
                    cell.add(LABELS, _label(tags), 1)
                if kind not in _ANNOTATIONS:
                    cell.vertices[layer] += 1
        return cell

    def _insert(self, cell: Cell, tags: Tags, layer: str | None) -> None:
        name = _name(tags, 2)
        name = name if name in self._heads else self._any_case.get(name.casefold(), name)
        head = self._heads.get(name)
        if tags.integer(60):
            cell.unread[EVERY_LAYER, f"the invisible block {name}"] += 1
        elif head and head.integer(70) & _EXTERNAL:
            what = f"the block {name}, which stands for the file {head.text(1, '?')}"
            cell.unread[EVERY_LAYER, what] += 1
        else:
            cell.placements.append(_placement(tags, name, head.point(10, 0) if head else 0, layer))


def _name(tags: Tags, code: int, default: str | None = None) -> str:
    """Older files spell what their code page lacks as \\U+00B5."""
    name = tags.text(code, default)
    return re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda found: chr(int(found[1], 16)), name)


def _label(tags: Tags) -> tuple[str, complex]:
    """A TEXT that is not aligned at its lower left has its anchor in its second point."""
    is_aligned = (
        tags.record.kind == "TEXT" and 11 in tags and (tags.integer(72) or tags.integer(73))
    )
    return _name(tags, 1), tags.point(11 if is_aligned else 10, 0)


def _blocks(records: list[Record]) -> Iterator[tuple[Tags, list[Record]]]:
    """The head and the entities of each block."""
    start = None
    for n, record in enumerate(records):
        if (record.kind == "BLOCK") != (start is None):
            raise record.damaged("is out of place")
        if start is None:
            start = n
        elif record.kind == "ENDBLK":
            yield records[start].tags(), records[start + 1 : n]
            start = None
    if start is not None:
        raise records[start].damaged("has no end")


def _with_vertices(records: list[Record]) -> Iterator[Record]:
    """The entities, each POLYLINE with the VERTEX records between it and its SEQEND."""
    polyline = None
    for record in records:
        if polyline is None:
            if record.kind == "VERTEX":
                raise record.damaged("is out of place")
            if record.kind == "POLYLINE":
                polyline = record
            elif record.kind != "SEQEND":  # which also ends the attributes of an INSERT
                yield record
        elif record.kind == "VERTEX":
            polyline.vertices.append(record)
        elif record.kind == "SEQEND":
            yield polyline
            polyline = None
        else:
            break
    if polyline is not None:
        raise polyline.damaged("has no end")


def _vertex_count(tags: Tags) -> int:
    if tags.record.kind in _CURVE_VERTICES:
        return _CURVE_VERTICES[tags.record.kind]
    return len(tags.record.vertices) + sum(10 <= code <= 13 for code, _ in tags.pairs)


def _placement(tags: Tags, name: str, base: complex, layer: str | None) -> Placement:
    """The scale in z is of no account; LibreCAD writes 0. An array's steps are not scaled."""
    x, y = tags.number(41, 1), tags.number(42, 1)
    plane, turn = own_plane(tags), cmath.rect(1, math.radians(tags.number(50, 0)))
    if plane is None or not x * y:
        fault = TILTED if plane is None else "is inserted with a scale of 0; mend or remove it"
        return Placement(name, Affine(), layer=layer, fault=fault)
    placed = Affine(turn * (x + y) / 2, turn * (x - y) / 2, tags.point(10))
    across, up = plane(turn * tags.number(44, 0)), plane(1j * turn * tags.number(45, 0))
    counts = max(tags.integer(70), 1) if across else 1, max(tags.integer(71), 1) if up else 1
    return Placement(name, plane.after(placed).after(Affine(c=-base)), counts, (across, up), layer)
