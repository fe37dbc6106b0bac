"""Any table reads back the same, however it is written."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmt import InputError
from weakloc import read_trace
from weakloc.files.tables.formats import text as text_format
from weakloc.files.tables.reader import read_table

NAMES = ["Field", "Bridge 1", "Lockin 2 phase", "R 4 point", "Gate 1 2", "x", "Temp"]
UNITS = ["mT", "Ohm", "µS", "V", "K"]
DIALECTS = [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" | ", ".")]
TITLES = ["", "Cooldown 3 of dot 7\n\n", "# 1 2 3\n", "[Header]\nRANGE,1,2,3\n[Data]\n"]


@st.composite
def tables(draw):
    """Names, units and values, of which a fifth are missing outside the first and last column."""
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    units = [draw(st.sampled_from(UNITS)) for _ in names]
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    shape = draw(st.integers(8, 40)), len(names)
    values = (rng.normal(size=shape) * 10.0 ** rng.integers(-1, 4, len(names))).round(4)
    values[:, 1:-1][rng.random((shape[0], shape[1] - 2)) < 0.2] = np.nan
    return names, units, values


@settings(max_examples=200)
@given(
    table=tables(),
    dialect=st.sampled_from([*DIALECTS, ("aligned", "."), ("aligned", ",")]),
    form=st.sampled_from(["{:.4f}", "{:.10e}", "{:+.10E}", '"{:.4f}"']),
    missing=st.sampled_from(["", "nan", "--", "9.9E+37"]),
    heading=st.sampled_from(["brackets", "two rows", "three rows"]),
    title=st.sampled_from(TITLES),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    block=st.sampled_from([400, 2**17]),
)
def test_any_table_reads_back(
    write, table, dialect, form, missing, heading, title, newline, encoding, block
):
    (names, units, values), (delimiter, decimal) = table, dialect
    head = {
        "brackets": [[f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]],
        "two rows": [names, units],
        "three rows": [names, units, [f"{100 * n} mK" for n in range(len(names))]],
    }[heading]
    body = [
        [(missing if np.isnan(x) else form.format(x)).replace(".", decimal) for x in row]
        for row in values
    ]
    if delimiter == "aligned":
        lines = ["".join(cell.rjust(24) for cell in row) for row in head + body]
    else:
        lines = [delimiter.join(row) for row in head + body]
    path = write((title + "\n".join([*lines, ""])).replace("\n", newline), encoding=encoding)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_format, "_BLOCK", block)
        found = read_table(path, min_columns=2)
    assert [(c.name, c.unit) for c in found.all_columns] == list(zip(names, units, strict=True))
    np.testing.assert_equal(np.column_stack([found.values(c) for c in found.all_columns]), values)


@settings(max_examples=100)
@given(
    dialect=st.sampled_from([*DIALECTS, (" ", ".")]),
    form=st.sampled_from(["{:.4f}", "{:.6e}"]),
    share=st.floats(0.4, 1),
    junk=st.sampled_from([None, "\0\0", "\x1b", "§", "\n"]),
)
def test_damaged_text_gives_true_rows_or_one_line(write, dialect, form, share, junk):
    delimiter, decimal = dialect
    rows = [(n / 8, 2 + n / 16) for n in range(-15, 15)]
    lines = [delimiter.join(form.format(x).replace(".", decimal) for x in row) for row in rows]
    text = "\n".join([f"B (T){delimiter}G (e^2/h)", *lines])
    place = int(share * len(text))
    if junk == "\n":  # a stray line break goes between cells
        place = text.rindex(delimiter, 0, place)
    try:
        trace = read_trace(write(text[:place] + (junk + text[place:] if junk else "")))
    except InputError as error:
        is_right = str(error).isprintable()
    else:
        is_right = set(zip(trace.field, trace.g, strict=True)) <= set(rows)
    assert is_right
