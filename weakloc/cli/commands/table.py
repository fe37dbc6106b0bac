"""`weakloc table`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome


@reported()
def table(
    file: Annotated[str, Argument(help="A table of numbers: text, xlsx or npy.")],
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> Outcome:
    """Show the columns, units and rows that weakloc finds in a data file."""
    import numpy as np

    from weakloc.files.tables.reader import read_table
    from weakloc.files.tables.table import account

    found = read_table(file, delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet)
    values = np.array([found.values(column) for column in found.columns])
    taken = np.isfinite(values).any(axis=0)
    skipped = found.skipped_lines(taken)
    columns = {
        "column": [column.number for column in found.columns],
        "name": [column.name for column in found.columns],
        "unit": [column.unit for column in found.columns],
        "numbers": np.isfinite(values).sum(axis=1),
        "lowest": np.fmin.reduce(values, axis=1),
        "highest": np.fmax.reduce(values, axis=1),
    }
    described = [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]
    mark = "comma" if found.decimal == "," else "point"
    return Outcome(
        title="Table",
        subject=Path(file).name,
        result={str(c): row[taken] for c, row in zip(found.columns, values, strict=True)},
        data={"rows": taken.sum(), "skipped_lines": skipped, "decimal": mark, "columns": described},
        rows=[("rows", account(int(taken.sum()), skipped)), ("decimal mark", mark)],
        columns=columns,
        print_columns=True,
    )
