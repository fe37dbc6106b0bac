"""`weakloc table`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    from weakloc.files.tables.column import Column
    from weakloc.files.tables.table import Table


@reported()
def table(
    file: Annotated[
        str,
        Argument(
            help="A data file: delimited text, xlsx, NumPy, MATLAB, HDF5, QCoDeS, netCDF, "
            "Labber, Igor or TDMS."
        ),
    ],
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    where: options.Where = None,
) -> Outcome:
    """Show the columns, units and rows that weakloc finds in a data file."""
    from functools import reduce

    import numpy as np

    from weakloc.files.tables.column import Mark
    from weakloc.files.tables.reader import read_table
    from weakloc.files.tables.table import account
    from weakloc.files.tables.where import select
    from weakloc.files.text import listed

    found = read_table(
        file, delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=options.joined(sheet)
    )
    found = select(found, where, _swept)
    # A complex column is shown as its two parts.
    shown = [c for c in found.columns if not len(c.marked(Mark.COMPLEX))]
    shown += [c for c in found.all_columns if c.is_part]
    values = [found.values(column, annotated=True) for column in shown]
    taken = reduce(np.logical_or, map(np.isfinite, values), np.zeros(len(found), dtype=bool))
    skipped, count = found.skipped_lines(taken), int(np.count_nonzero(taken))
    columns: dict[str, Any] = {
        "column": [column.number for column in shown],
        "name": [column.name for column in shown],
        "unit": [column.unit for column in shown],
        "numbers": [np.count_nonzero(np.isfinite(v)) for v in values],
        "lowest": [float(np.fmin.reduce(v)) for v in values],
        "highest": [float(np.fmax.reduce(v)) for v in values],
        "label": [column.label for column in shown],
    }
    described = [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]
    mark = "comma" if found.decimal == "," else "point"
    rows = {
        "rows": account(count, skipped),
        "chosen": found.selection,
        "decimal mark": mark,
        "without numbers": listed(found.other_columns, 6),
    }
    if not any(columns["label"]):
        del columns["label"]
    return Outcome(
        title="Table",
        subject=Path(file).name,
        result={str(c): v if taken.all() else v[taken] for c, v in zip(shown, values, strict=True)},
        data={
            "rows": count,
            "skipped_lines": skipped,
            "decimal": mark,
            "columns": described,
            "selection": found.selection,
            "metadata": found.metadata,
        },
        rows=[(label, text) for label, text in rows.items() if text],
        columns=columns,
        print_columns=True,
        warnings=found.warnings_for(*found.all_columns),
    )


def _swept(table: "Table") -> "Column":
    from rmt import InputError
    from weakloc.files.tables.roles import field_column

    try:
        return field_column(table)
    except InputError:
        raise InputError(
            f"no one column of {table.source} is the field, so its sweeps cannot be counted; "
            'choose by a column, or as in --where "line=2:100"'
        ) from None
