"""Whether a file's last line was cut short, as when it is copied during a measurement."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from weakloc.files.tables.column import Mark
from weakloc.files.tables.rows.cells import Row, is_number, parse, plain_cell
from weakloc.files.tables.rows.layout import Layout

# The last row is compared with so many before it, and with no fewer than so many.
COMPARED, _FEWEST = 20, 6


def is_cut_short(last: Row, before: Sequence[Row], layout: Layout) -> bool:
    """Whether `last`, which ends without a line break, lacks what the rows `before` it have."""
    before = [row for row in before if any(map(is_number, row.cells))]
    if not before or not last.cells:
        return False
    if len(last.cells) < min(len(row.cells) for row in before) and not layout.is_wrapped:
        return any(map(is_number, last.cells))
    place, cell = len(last.cells) - 1, plain_cell(str(last.cells[-1]))
    above = [plain_cell(str(c)) for row in before for c in row.cells[place:][:1] if is_number(c)]
    value, mark = parse(cell, layout.decimal)
    if len(above) < len(before) / 2:
        return False
    if mark == Mark.SPOILT:
        return True
    if len(above) < _FEWEST or not isinstance(value, float) or math.isnan(value):
        return False
    values = [(parse(text, layout.decimal)[0] or 0).real for text in above]
    if math.isclose(value, 2 * values[-1] - values[-2], abs_tol=1e-9 * abs(values[-1])):
        return False  # the next step of a ramp
    tails = {_length(rf"[{layout.decimal}].*", text) for text in above}
    lost_decimals = len(tails) == 1 and _length(rf"[{layout.decimal}].*", cell) < min(tails)
    lost_exponent = _length("[eEdD].*", cell) < min(_length("[eEdD].*", text) for text in above)
    lost_digits = len(cell) < min(map(len, above)) and abs(value) < min(map(abs, values)) / 2
    return lost_decimals or lost_exponent or lost_digits


def _length(pattern: str, text: str) -> int:
    return len(match[0]) if (match := re.search(pattern, text)) else 0
