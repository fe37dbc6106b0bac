"""The soft-walled dot of a device file: which metal belongs to which gate, and its wafer."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from billiard.gates.screened import screened_dot
from billiard.gates.stack import Gate, Wafer
from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import Point, as_point
from billiard.shapes.soft import SoftDot
from rmt import Caveat, InputError
from rmt.common.tasks import remembered
from weakloc.files.caveats import announce
from weakloc.files.devices.schema import GateSection, ShapeTables
from weakloc.files.outlines.reader import Layout, sane_numbers
from weakloc.files.text import listed

# In depths. Metal further than this from the dot may belong to no gate, as a mark or another device
# does. Even a half plane there adds under 1% of its voltage.
FAR_METAL = 40.0


def screened_shape(tables: ShapeTables, file: Layout, unit: float) -> SoftDot:
    """The dot in a layout, whose `unit` is in m."""
    section, electrons = tables.wafer, tables.electrons
    assert section is not None
    assert electrons is not None
    given: dict[str, Any] = section.model_dump() | {"density": electrons.density}
    given |= {"effective_mass": electrons.effective_mass} if electrons.effective_mass else {}
    wafer = Wafer(**given)
    if not (tables.gate or tables.contacts.channels):
        raise InputError(
            "with no [[gate]] tables all the metal has one voltage, which is found from the "
            "measured channels; add them under [contacts]"
        )
    with sane_numbers():
        gates = _gates(tables, file, FAR_METAL * wafer.depth / unit)
    place = {"inside": tables.shape.inside, "unit": unit, "name": file.path.name}
    return remembered(screened_dot, gates, wafer, channels=tables.contacts.channels, **place)


def _gates(tables: ShapeTables, file: Layout, far: float) -> tuple[Gate, ...]:
    section, labelled = tables.shape, any(gate.label for gate in tables.gate)

    def on_layer(layer: Any) -> Any:
        return shapely.union_all(file.metal(layer, labelled=labelled))

    if not tables.gate:
        return (Gate(name="all", metal=[on_layer(section.layer)], tunes=(1, 2)),)
    layers = {n: on_layer(g.layer) for n, g in enumerate(tables.gate) if g.layer is not None}
    pieces = np.empty(0, dtype=object)
    if section.layer is not None or len(layers) < len(tables.gate):
        rest = on_layer(section.layer).difference(shapely.union_all(list(layers.values())))
        pieces = shapely.get_parts(rest)[shapely.area(shapely.get_parts(rest)) > 0]
    labels = file.hierarchy.labels() if labelled else []
    owners: dict[int, str] = {}
    gates = []
    for n, gate in enumerate(tables.gate):
        name = _name(gate, n)
        own = sorted({_piece_at(pieces, point, name) for point in _points(gate, labels, name)})
        for piece in own:
            if piece in owners:
                raise InputError(
                    f"the metal at {_somewhere(pieces[piece], section.inside)} belongs to both "
                    f"gate {owners[piece]!r} and gate {name!r}; name each piece once, or part them"
                )
            owners[piece] = name
        settings = gate.model_dump(include={"voltage", "tunes", "sweep"})
        gates.append(Gate(name=name, metal=[layers[n]] if n in layers else pieces[own], **settings))
    _check_strays(np.delete(pieces, list(owners)), section.inside, far)
    return tuple(gates)


def _name(gate: GateSection, n: int) -> str:
    if gate.name is not None:
        return str(gate.name)
    return str(gate.label[0]) if gate.label else f"no. {n + 1}"


def _points(gate: GateSection, labels: list[tuple[str, complex]], name: str) -> list[Point]:
    points = list(gate.at or ())
    for wanted in map(str, gate.label or ()):
        found = [place for text, place in labels if text.strip() == wanted]
        found = found or [z for text, z in labels if text.strip().casefold() == wanted.casefold()]
        if not found:
            texts = sorted({text for text, _ in labels})
            remedy = (
                f"choose from {listed(texts)}" if texts else "it has none, so give a point as at"
            )
            raise InputError(f"the layout has no label {wanted!r} for gate {name!r}; {remedy}")
        points += map(as_point, found)
    return points


def _piece_at(pieces: np.ndarray, point: Point, name: str) -> int:
    distances = shapely.distance(pieces, shapely.Point(point))
    if distances.min(initial=np.inf) > 0:
        nearest = (
            f", such as {_somewhere(pieces[distances.argmin()], point)}" if len(pieces) else ""
        )
        raise InputError(
            f"gate {name!r} is named at {coordinates(point)}, where the layer has no free metal; "
            f"give a point on the gate, in the layout's unit{nearest}"
        )
    return int(distances.argmin())


def _somewhere(piece: Any, near: Any) -> str:
    """A point well within the piece, and close to another."""
    reach = piece.distance(shapely.Point(near)) + 4 * piece.area / piece.length
    x, y = piece.intersection(shapely.Point(near).buffer(reach)).representative_point().coords[0]
    digits = 2 - int(np.floor(np.log10(piece.area / piece.length)))
    return coordinates((round(x, digits), round(y, digits)))


def _check_strays(strays: np.ndarray, inside: Any, far: float) -> None:
    if not len(strays):
        return
    distances = shapely.distance(strays, shapely.Point(inside))
    place = _somewhere(strays[distances.argmin()], inside)
    if distances.min() < far:
        raise InputError(
            f"the metal at {place} belongs to no gate; add that point to a gate's list `at`, or "
            'give it a [[gate]] of its own, with voltage = "0 V" if it is unused'
        )
    message = (
        f"{len(strays)} piece{'s' * (len(strays) > 1)} of metal far from the dot, the nearest at "
        f"{place}, belong to no gate and were left out. If they carry a voltage, name them "
        "in a [[gate]] table."
    )
    announce([Caveat("layout-left-out", message)])
