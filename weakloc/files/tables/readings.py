"""The field and the signal of a table, in tesla and e²/h."""

from __future__ import annotations

import numpy as np

from rmt import InputError
from rmt.common.checks import number
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.tables import roles
from weakloc.files.tables.column import Column
from weakloc.files.tables.table import Table
from weakloc.files.units import CONDUCTANCE_UNIT, unit_size

# For each role: whether a unit suits it, whether a column's heading does, and some such units.
_ROLES = {
    "field": (roles.is_field_unit, roles.looks_like_field, '"T", "mT", "G" or "Oe"'),
    "signal": (roles.is_signal_unit, roles.looks_like_signal, '"ohm", "kOhm", "uS" or "e^2/h"'),
}


@np.errstate(all="ignore")
def readings(
    table: Table, column: Column, role: str, unit: str | None, scale: float
) -> tuple[Floats, str]:
    """The "field" or the "signal" in every row, and in words how it was read.

    `unit` and `scale` are the user's. A resistance is inverted.
    """
    is_unit, has_unit, examples = _ROLES[role]
    unit_option, scale_option = option(f"{role}_unit"), option(f"{role}_scale")
    if unit is not None and not is_unit(unit):
        raise InputError(f"{unit_option} must be a unit such as {examples}, not {unit!r}")
    if unit is None and not has_unit(column):
        found = f"is in {column.unit!r}" if column.unit else "has no unit"
        raise InputError(
            f"{table.source} ({len(table)} rows): the {role}, column {column}, {found}; give "
            f"{unit_option} ({examples}), with {scale_option} if its numbers need a factor"
        )
    if number(scale_option, scale) == 0:
        raise InputError(f"{scale_option} must not be zero")
    values, unit = table.values(column) * scale, unit or column.unit
    if role == "field":
        values *= unit_size(unit, "field") or 0
    elif ohms := unit_size(unit, "resistance"):
        np.divide(1 / (ohms * CONDUCTANCE_UNIT), values, out=values)
    else:
        values *= (unit_size(unit, "conductance") or 0) / CONDUCTANCE_UNIT
    return values, f"column {column}{f' × {scale:.6g}' if scale != 1 else ''}, in {unit}"
