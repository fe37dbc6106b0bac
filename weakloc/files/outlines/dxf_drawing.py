"""The model space and the blocks of a DXF file, as a hierarchy of ezdxf's entities.

ezdxf decodes each entity by itself. Its whole documents are not used, because they refuse
KLayout's files, and their recovery drops or rewrites damaged entities without a word.
"""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from ezdxf import decode_dxf_unicode
from ezdxf.entities import DXFGraphic, entity_linker, factory
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.loader import load_dxf_structure
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader, tag_compiler
from ezdxf.lldxf.types import DXFTag
from ezdxf.tools.codepage import toencoding

from billiard.shapes.outline import SIZE_RANGE
from weakloc.files.disk import FilePath, read_bytes, refusing_damage
from weakloc.files.outlines.dxf_entities import READERS, placement_of
from weakloc.files.outlines.hierarchy import EVERY_LAYER, LABELS, Cell, Hierarchy

# A layer that has only these is not offered as the dot's.
_ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "TOLERANCE", "ACAD_TABLE", "POINT", "XLINE", "RAY"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"),
    *("VIEWPORT", "IMAGE", "WIPEOUT", "OLE2FRAME", "PDFUNDERLAY"),
}
_DECODED = {*READERS, "INSERT", "VERTEX", "SEQEND", "BLOCK", "TEXT", "MTEXT"}
# Curves count as this many vertices, since the checks turn them into chords.
_CURVE_VERTICES = {"ARC": 8, "CIRCLE": 50, "ELLIPSE": 50}
# The group codes of the layer, of invisibility and of paper space; and those of mere bookkeeping.
_COMMON, _BOOKKEEPING = (8, 60, 67), (0, 5, 100, 102, 330, 360)
# ezdxf would put a zero for a missing value, and does not check counts. These are the codes that
# an entity must have, and those that state how often another code occurs.
_NEEDED = {"LINE": (10, 11), "CIRCLE": (10, 40), "ARC": (10, 40, 50, 51), "ELLIPSE": (10, 11, 40)}
_NEEDED |= {"VERTEX": (10,), "INSERT": (2, 10), "SOLID": (10, 11, 12), "HATCH": (91,)}
_COUNTED = {"LWPOLYLINE": {90: 10}, "SPLINE": {73: 10, 74: 11}, "HATCH": {91: 92}}
# The name of the model space, which no block can have.
_MODEL = "\n"
# Four for each piece that an outline may have, as when it is cut into quadrilaterals.
MAX_VERTICES = 200_000
# In metres, by the code in the header's $INSUNITS: those in which a dot might be drawn.
_UNITS = {"4": 1e-3, "11": 1e-10, "12": 1e-9, "13": 1e-6}


def opened(path: FilePath) -> Hierarchy:
    """The model space with its blocks. A layer is spelt as on its first entity."""
    with refusing_damage(str(path), "a DXF file", "export it again"):
        sections: Any = load_dxf_structure(_tags(read_bytes(path)), ignore_missing_eof=True)
        model = list(_entities(sections["ENTITIES"][1:]))
        in_blocks = list(_entities(sections.get("BLOCKS", [])[1:]))
    blocks, members, spelt = dict[str, Any](), list[Any](), {"0": "0"}
    for entity in in_blocks:
        if entity.dxftype() == "BLOCK":
            members = blocks[entity.dxf.name] = []
        members += [entity] * (entity.dxftype() != "ENDBLK")
    # A block's exact name goes before one in another letter case.
    heads = {fold(name): own[0] for fold in (str.casefold, str) for name, own in blocks.items()}
    cells = {name: _cell(own[1:], None, heads, spelt) for name, own in blocks.items()}
    cells[_MODEL] = _cell(model, "0", heads, spelt)
    if any(tags[0].value == "SPATIAL_FILTER" for tags in sections.get("OBJECTS", ())):
        cells[_MODEL].leave_out(EVERY_LAYER, "the clipping of a block, which is read whole")
    header = [str(tag.value).strip() for tags in sections.get("HEADER", ()) for tag in tags]
    unit = _UNITS.get(dict(pairwise(header)).get("$INSUNITS", ""))
    return Hierarchy(cells, _MODEL, "block", MAX_VERTICES, unit)


def _cell(entities: list[Any], zero: str | None, heads: Any, spelt: dict[str, str]) -> Cell:
    """`zero` stands for layer 0, which in a block means the layer of its insertion."""
    cell = Cell()
    for entity in entities:
        kind, name = entity.dxftype(), entity.dxf.layer or "0"
        layer = zero if name == "0" else spelt.setdefault(name.casefold(), name)
        if zero and entity.dxf.paperspace:
            cell.leave_out(layer, f"{kind} in paper space")
        elif kind == "INSERT":
            _insert(cell, entity.dxf, layer, heads)
        elif entity.dxf.invisible:
            cell.leave_out(layer, f"an invisible {kind}")
        elif kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
            cell.leave_out(layer, "a POLYLINE that is a mesh", is_drawn=True)
        elif kind in READERS:
            count = len(entity) if "POLYLINE" in kind else _CURVE_VERTICES.get(kind, 2)
            cell.add(layer, entity, count)
        else:
            cell.leave_out(layer, kind, is_drawn=kind not in _ANNOTATIONS)
            if kind in ("TEXT", "MTEXT"):
                place = entity.dxf.insert if kind == "MTEXT" else entity.get_placement()[1]
                cell.add(LABELS, (entity.plain_text().strip(), complex(*place.vec2)), 1)
    return cell


def _insert(cell: Cell, insert: Any, layer: str | None, heads: dict[str, Any]) -> None:
    head = heads.get(insert.name) or heads.get(insert.name.casefold())
    name, base = (head.dxf.name, complex(*head.dxf.base_point.vec2)) if head else (insert.name, 0)
    if insert.invisible:
        cell.leave_out(EVERY_LAYER, f"the invisible block {name}")
    elif head and (head.is_xref or head.is_xref_overlay):
        file = head.dxf.xref_path or "?"
        cell.leave_out(EVERY_LAYER, f"the block {name}, which stands for the file {file}")
    else:
        cell.placements.append(placement_of(insert, name, base, layer))


def _tags(content: bytes) -> Iterator[DXFTag]:
    """The pairs of a group code and its value, in a binary or a text file."""
    if content.startswith(b"AutoCAD Binary DXF"):
        tags = binary_tags_loader(content, errors="replace")
    else:
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", content)
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = content.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode(toencoding(page[1].decode() if page else ""), errors="replace")
        text = re.sub(r"\r\r\n|\r\n?", "\n", text).rstrip("\0\x1a") + "\n"
        # Some programs put blank lines before a code.
        tags = ascii_tags_loader(io.StringIO(re.sub(r"\s*+(.*\n.*\n)", r"\1", text).rstrip()))
    for code, value in tags:
        if isinstance(value, str):  # older files spell what their code page lacks as \U+00B5
            value = decode_dxf_unicode(value.strip()) if code else value.strip().upper()
        yield DXFTag(code, value)
        if (code, value) == (0, "EOF"):
            return


def _entities(records: Iterable[Any]) -> Iterator[Any]:
    """Each POLYLINE takes the VERTEX records that follow it."""
    is_linked = entity_linker()
    for entity in map(_entity, records):
        kind = entity.dxftype()
        if kind == "INSERT" or not is_linked(entity):
            if kind == "VERTEX":
                raise ValueError("a VERTEX is out of place")
            yield from [entity] * (kind != "SEQEND")
    is_linked(DXFGraphic())  # which fails if a POLYLINE has no end


def _entity(record: Any) -> Any:
    """The subclass markers that ezdxf needs are put in, since KLayout writes none."""
    kind, left_out = record[0].value, _COMMON + _BOOKKEEPING
    own = [t for t in record if kind in _DECODED and t.code < 1000 and t.code not in left_out]
    markers = DXFTag(100, "AcDbEntity"), DXFTag(100, kind)
    tags = [record[0], markers[0], *(t for t in record if t.code in _COMMON), markers[1], *own]
    for code, value in own:
        if 10 <= code < 60 and not abs(float(value)) < SIZE_RANGE[1]:
            raise ValueError(f"a {kind} has {value!r} in place of a number")
    codes, values = [code for code, _ in own], dict(reversed([tuple(tag) for tag in own]))
    counts = [(int(values.get(a, 0)), codes.count(b)) for a, b in _COUNTED.get(kind, {}).items()]
    if set(_NEEDED.get(kind, ())) - set(codes) or any(a not in (0, b) for a, b in counts):
        raise ValueError(f"a {kind} has lost or gained a coordinate")
    # The compiler looks one tag ahead for a point's z.
    compiled = ExtendedTags(list(tag_compiler(iter([*tags, markers[1]])))[:-1])
    entity: Any = (factory.cls(kind) if kind in _DECODED else DXFGraphic).load(compiled)
    entity.DXFTYPE = kind
    if kind == "HATCH":
        sizes = [len(getattr(path, "edges", None) or path.vertices) for path in entity.paths]
        if sizes != [int(value) for code, value in own if code == 93]:
            raise ValueError("a HATCH has lost or gained a part of its boundary")
    return entity
