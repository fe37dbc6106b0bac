"""The dot of a device file that draws the metal, and the depletion that its channels imply."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from billiard.gates.dot import GatedDot, grown
from billiard.gates.layout import GateLayout, layout_of
from billiard.shapes.pieces import as_point
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt import Caveat, InputError
from rmt.common.result import with_error
from transport.dot.contacts import PLATEAU_MIDDLE
from weakloc.files.caveats import announce
from weakloc.files.devices.schema import ShapeTables
from weakloc.files.outlines.reader import Layout, sane_numbers

# With a number of electrons the density depends on the area, and so on the depletion in turn.
_ROUNDS = 3


def gated_shape(tables: ShapeTables, file: Layout, unit: float) -> GatedDot:
    """The dot in a layout, whose `unit` is in m."""
    section, contacts = tables.shape, tables.contacts
    metal, in_nm = file.metal(section.layer), (1e9 * unit, " nm")
    with sane_numbers():
        layout = layout_of(metal, section.inside or (0, 0), in_nm)
        if section.depletion is None:
            depletion, error = _chosen_depletion(tables, layout, unit)
        else:
            depletion, error = section.depletion / unit, (section.depletion_error or 0) / unit
        layout.check(depletion, in_nm)
        dot = grown(layout, depletion, file.path.name)
    return replace(dot, depletion_error=error, tuned=bool(contacts.channels or contacts.widths))


def _chosen_depletion(tables: ShapeTables, layout: GateLayout, unit: float) -> tuple[float, float]:
    """The mean and the spread of the depletions that give the measured channels."""
    remedy = layout.remedy((1e9 * unit, " nm"))
    if not (tables.contacts.channels and tables.electrons and layout.can_have_two_openings):
        raise InputError(
            "[shape] needs a depletion, or else [electrons] and the measured [contacts] channels "
            f"to choose it; {remedy}"
        )
    channels, (least, most) = np.array(tables.contacts.channels), layout.depletion_range
    depletion = (least + most) / 2
    for _ in range(1 if tables.electrons.density else _ROUNDS):
        area = grown(layout, depletion, "").area * unit**2
        half_wave = math.pi / (tables.electrons.fermi_wavenumber(area) * unit)
        highest = (layout.gaps - channels * half_wave) / 2
        low, high = max((highest - half_wave / 2).max(), least), min(highest.min(), most)
        middles = highest - PLATEAU_MIDDLE * half_wave / 2
        depletion = (low + high) / 2 if low < high else float(middles.mean())
        if not least < depletion < most:
            raise InputError(
                "no depletion gives {} + {} channels at this density, ".format(*channels)
                + f"which would take {1e9 * unit * depletion:.3g} nm; {remedy}"
            )
    if low < high:
        return float(depletion), float(high - low) / math.sqrt(12)
    first, second = 1e9 * unit * middles
    message = (
        f"No one depletion gives both contacts their channels: the left one needs {first:.0f} nm "
        f"and the right one {second:.0f} nm. The dot takes their mean, with their spread in its "
        "error, and each opening is tuned to its channels."
    )
    announce([Caveat("uneven-depletion", message)])
    return depletion, math.hypot(float(middles.std()), half_wave / 2 / math.sqrt(12))


def unknown_depletion(tables: ShapeTables, fermi_wavenumber: float) -> list[Caveat]:
    """A warning if the channels rest on a depletion that is taken as exact."""
    section, contacts = tables.shape, tables.contacts
    if not section.depletion or section.depletion_error or contacts.channels or contacts.widths:
        return []
    message = (
        f"The depletion is taken as exact, but {1e9 * math.pi / 2 / fermi_wavenumber:.0f} nm more "
        'closes a channel in each contact. Add [shape] depletion_error = "20 nm", say, or the '
        "measured [contacts] channels."
    )
    return [Caveat("exact-depletion", message)]


def gate_rows(shape: Shape, unit: float) -> list[tuple[str, str]]:
    """For a summary; none for a shape without gates. Its `unit` is in m."""
    if isinstance(shape, SoftDot) and shape.gates:
        pairs = zip(shape.gates.gates, shape.gates.voltages or (), strict=True)
        volts = ", ".join(f"{gate.name} {voltage:.3f} V" for gate, voltage in pairs)
        return [("gates", f"{volts}, with a {shape.gates.wafer.surface or 'pinned'} surface")]
    if not isinstance(shape, GatedDot):
        return []
    nm, (low, high) = 1e9 * unit, shape.depletion_range
    depletion = with_error(nm * shape.depletion, nm * shape.depletion_error)
    rows = [("depletion", f"{depletion} nm; {nm * low:.4g} to {nm * high:.4g} leave two openings")]
    for n, middle in enumerate(shape.mouths.mean(axis=1)):
        place = f"{shape.layout.places([as_point(middle)])}, {shape.positions[n]:.4f} of the wall"
        rows.append((f"opening {n + 1}", f"{nm * shape.widths[n]:.1f} nm wide at {place}"))
    return rows
