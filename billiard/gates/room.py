"""The room that the gates enclose, and the gaps in its walls. They depend on the metal alone."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from billiard.gates.layout import GateLayout, layout_of
from billiard.gates.stack import GateStack, region_of
from rmt.common.checks import InputError

# So many pieces of metal, the nearest to the dot, are tried as islands.
_MOST_ISLANDS = 4
# A narrow gate needs more than a wide one to empty the gas: often this many times the voltage.
NARROW_GATE = 2.0


def is_depleting(stack: GateStack) -> list[bool]:
    """Whether each gate could empty the gas, if it were wide."""
    threshold = stack.wafer.depletion_voltage
    return [gate.voltage is None or gate.voltage < threshold for gate in stack.gates]


def weak_gates(stack: GateStack) -> str:
    """The end of an error message, if a gate that is too weak may be the cause."""
    limit = stack.wafer.offset - NARROW_GATE * stack.voltage_scale
    weak = [
        f"{g.name!r} at {g.voltage:g} V"
        for g in stack.gates
        if (g.voltage or 0) > limit and not g.tunes
    ]
    return f". Or gate {' or '.join(weak)} is too weak to empty the gas beneath it" if weak else ""


def walls_layout(stack: GateStack) -> GateLayout:
    """Of the metal that makes the dot's outer wall: without weak gates, and without antidots."""
    metal = [
        region_of(g.metal)
        for g, strong in zip(stack.gates, is_depleting(stack), strict=True)
        if strong
    ]
    if not metal:
        raise InputError(
            f"no gate empties the gas, which takes at least {stack.wafer.depletion_voltage:.3g} V "
            "on this wafer; check the voltages' unit, the depth and the density"
        )
    pieces = shapely.get_parts(shapely.union_all(metal))
    rim, inside = shapely.multipolygons(pieces).convex_hull.exterior, shapely.Point(stack.inside)
    loose = np.flatnonzero(~shapely.dwithin(pieces, rim, stack.depth))
    for n in sorted(loose, key=lambda n: pieces[n].distance(inside))[:_MOST_ISLANDS]:
        others = [piece for piece in np.delete(pieces, n) if piece is not None]
        try:
            if room_of(layout_of(others, stack.inside)).contains(
                pieces[n].buffer(-1e-3 * stack.depth)
            ):
                pieces[n] = None
        except InputError:
            continue
    try:
        kept = [piece for piece in pieces if piece is not None]
        layout = layout_of(kept, stack.inside, (1e9 * stack.unit, " nm"))
    except InputError as error:
        raise InputError(f"{error}{weak_gates(stack)}") from None
    if len(layout.necks) < 2:
        raise InputError(
            f"the metal leaves {'only one way' if layout.necks else 'no way'} out of the dot, and "
            f"two contacts need two; check the layer and the point inside{weak_gates(stack)}"
        )
    return layout


def room_of(layout: GateLayout) -> Any:
    """The free region within the necks, with any islands filled in."""
    necks = shapely.multilinestrings(np.reshape(layout.necks, (-1, 2, 2)))
    # Hairline gaps, which are no necks, are closed first and the room is grown back.
    margin = layout.radius / 20
    fence = layout.metal.union(necks).buffer(margin)
    rooms = shapely.get_parts(fence.envelope.buffer(layout.radius).difference(fence))
    room = rooms[shapely.distance(rooms, shapely.Point(layout.centre)).argmin()]
    return shapely.Polygon(room.exterior).buffer(margin)
