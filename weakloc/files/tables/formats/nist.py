"""What NIST's tables of atomic levels say in other cells than the level's own."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate

import numpy as np

from weakloc.files.tables.column import Column, Mark
from weakloc.files.tables.table import Table


def tidy(table: Table) -> Table:
    """The table without ionisation limits, and with suffixes such as +x taken into account."""
    columns = list(table.all_columns)
    for place, column in enumerate(columns):
        if column.words is None:
            continue
        if column.name == "Suffix" and place:
            columns[place - 1] = _with_offsets(columns[place - 1], column.words)
        if column.name in ("Configuration", "Term"):  # given only for the first level of a term
            filled: list[str] = list(accumulate(column.words, lambda above, word: word or above))
            columns[place] = replace(column, words=np.array(filled, dtype=object))
    # The term is the second column, also where the headings were not copied.
    terms = next((c for c in table.all_columns if c.name == "Term"), columns[:2][-1]).words
    if terms is None or not (limits := terms == "Limit").any() or limits.all():
        return replace(table, all_columns=tuple(columns))
    others = sorted([*table.other_lines, *table.lines_of(limits).tolist()])
    return replace(replace(table, all_columns=tuple(columns)).take(~limits, ""), other_lines=others)


def _with_offsets(levels: Column, suffixes: np.ndarray) -> Column:
    offset = np.array(["+" in suffix for suffix in suffixes])
    marks = np.where(offset, Mark.OFFSET, Mark.NONE if levels.marks is None else levels.marks)
    return replace(levels, values=np.where(offset, np.nan, levels.values), marks=marks)
