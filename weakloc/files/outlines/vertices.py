"""A polygon from a table of vertices."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

import billiard
from rmt import InputError
from rmt.common.wording import lacking
from weakloc.files.caveats import announce
from weakloc.files.disk import FilePath
from weakloc.files.outlines.chains import enclosed, segments
from weakloc.files.tables.reader import read_table
from weakloc.files.units import conversion

_LOOP_NAMES = ("loop", "hole", "ring", "polygon")


def polygon_in(path: FilePath, **options: Any) -> billiard.Shape:
    """The columns x and y, or the only two. A column `loop` tells the holes from the outer wall."""
    with lacking("encoding", "sheet", "run"):
        table = read_table(path, min_columns=2, **options)
    named = {column.name.casefold(): column for column in table.columns}
    loop = next((named[key] for key in _LOOP_NAMES if key in named), None)
    pair = [named[key] for key in "xy" if key in named]
    if len(pair) < 2:
        pair = [column for column in table.columns if column != loop]
    if len(pair) != 2:
        raise InputError(f"it has {len(pair)} columns of coordinates; head two of them x and y")
    x, y = pair
    points = np.c_[table.values(x), table.values(y) * (conversion(y.unit, x.unit) or 1)]
    labels = table.values(loop) if loop else np.zeros(len(points))
    # Leaving a vertex out would change the shape, so a gap in a row is no mere skipped row.
    if gaps := table.skipped_lines(np.isfinite(points).all(axis=1) & np.isfinite(labels)):
        raise InputError(
            f"line {gaps[0]} is not a whole pair of plain numbers; "
            "mend or remove it, and end the last line with a line break"
        )
    loops = [segments(points[labels == label], closed=True) for label in np.unique(labels)]
    if min(map(len, loops)) < 3:
        raise InputError("a polygon needs three or more different vertices; add them")
    loops.sort(key=lambda loop: -enclosed(loop).envelope.area)
    announce(table.warnings)
    return billiard.outline(loops[0], holes=loops[1:], name=Path(path).name)
