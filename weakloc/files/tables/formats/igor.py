"""Igor's binary waves (ibw), packed experiments (pxp) and text files (itx)."""

from __future__ import annotations

import importlib
import io
import logging
import re
import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from weakloc.files.extras import optional_module
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.variables import Variable, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows.header import settings
from weakloc.files.tables.table import Table
from weakloc.files.text import decode

_AXES = "xyzt"
# The start, step and unit of an axis that was never scaled.
_UNSCALED = (0.0, 1.0, "")
# By version, the bytes at the start of a wave whose 16-bit words add up to zero.
_CHECKED_BYTES = {1: 134, 2: 142, 3: 146, 5: 384}
_BLOCK = re.compile(
    r"(?ims)^WAVES((?:[ \t]*/\w+(?: ?= ?\([^)]*\))?)*)\s*([^\n]*)\nBEGIN\s*?$(.*?)^END\b"
    r"(.*?)(?=^WAVES\b|\Z)"
)
_COMMENT = re.compile(r'(?m)^((?:[^"\n/]|/(?!/)|"[^"\n]*")*+)//.*')
_SCALE = re.compile(
    r'(?i)SetScale\s*(/[PI])?\s+([xyztd])\s*,?\s*([^,]+),([^,]+),\s*"([^"]*)"\s*,\s*([^;\n]+)'
)
_LABEL = re.compile(r"(?i)SetDimLabel\s+1\s*,\s*(\d+)\s*,([^;\n]+)")

# Without a handler, Python would print what igor2 logs before it raises.
logging.getLogger("igor2").addHandler(logging.NullHandler())


@dataclass
class Wave:
    name: str
    values: np.ndarray
    unit: str = ""
    scales: dict[int, tuple[float, float, str]] = field(default_factory=dict)
    column_labels: dict[int, str] = field(default_factory=dict)


def reader_for(content: bytes, source: str) -> Callable[[bytes, TableRequest], Table] | None:
    """The reader of this file, if it is Igor's. The binary ones have no signature."""
    if re.match(rb"(?:\xef\xbb\xbf)?IGOR[ \t]*[\r\n]", content):
        return _read_text
    if _is_wave(content) or source.lower().endswith(".ibw"):
        return _read_wave
    # An experiment is a chain of records, each with its length in its first eight bytes.
    order, end = f"{_byte_order(content)}Hhi", 0
    while (
        end + 8 <= len(content)
        and (head := struct.unpack_from(order, content, end))[0] & 0x7FFF < 64
    ):
        end += 8 + abs(head[2])
        if not head[0]:
            break
    return _read_experiment if end == len(content) or source.lower().endswith(".pxp") else None


def _is_wave(content: bytes) -> bool:
    words = np.frombuffer(content, "<u2" if content[0] else ">u2", min(len(content) // 2, 192))
    checked = _CHECKED_BYTES.get(int(words[0]), 0) if len(words) else 0
    return bool(checked and not words[: checked // 2].sum(dtype=np.uint16))


def _byte_order(content: bytes) -> str:
    """An experiment begins with the type of a record, which is a small number."""
    return "<" if content[0] and not content[1:2].strip(b"\0\x80") else ">"


def _read_wave(content: bytes, request: TableRequest) -> Table:
    optional_module("igor2")
    if not _is_wave(content):
        raise ValueError("the header's checksum is wrong")
    wave = importlib.import_module("igor2.binarywave").load(io.BytesIO(content))["wave"]
    note = wave.get("note", b"").decode(errors="replace")
    return tabulate(variables_of([_wave(wave)]), request, settings(re.split(r"[\r\n;]", note)))


def _read_experiment(content: bytes, request: TableRequest) -> Table:
    optional_module("igor2")
    packed = importlib.import_module("igor2.packed")
    _, folders = packed.load(io.BytesIO(content), initial_byte_order=_byte_order(content))
    waves: list[Wave] = []

    def add(path: list[bytes], name: bytes, record: Any) -> None:
        if hasattr(record, "wave"):
            whole = ":".join(map(text_of, [*path[1:], name]))
            waves.append(replace(_wave(record.wave["wave"]), name=whole))

    packed.walk(folders, add)
    return tabulate(variables_of(waves), request, {})


def _wave(wave: dict[str, Any]) -> Wave:
    header, values = wave["wave_header"], np.asarray(wave["wData"])
    unit = text_of(wave.get("data_units") or b"".join(header["dataUnits"]))
    if "sfA" not in header:  # before version 5, waves have one axis
        scale = (header["hsB"], header["hsA"], text_of(b"".join(header["xUnits"])))
        return Wave(text_of(header["bname"]), values, unit, {0: scale})
    # Units of more than three bytes follow the data, one after the other.
    ends = np.cumsum([0, *wave["bin_header"]["dimEUnitsSize"]])
    scales = {}
    for n in range(values.ndim):
        axis_unit = wave["dimension_units"][ends[n] : ends[n + 1]] or b"".join(
            header["dimUnits"][n]
        )
        scales[n] = (header["sfB"][n], header["sfA"][n], text_of(axis_unit))
    labels = dict(enumerate(map(text_of, wave["labels"][1][1:])))
    return Wave(text_of(header["bname"]), values, unit, scales, labels)


def _names(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r"'([^']*)'|([^\s,]+)", text)]


def _read_text(content: bytes, request: TableRequest) -> Table:
    text = _COMMENT.sub(r"\1", decode(content, request.source))
    blocks, waves, latest = _BLOCK.findall(text), list[Wave](), dict[str, Wave]()
    if len(blocks) != len(re.findall(r"(?im)^WAVES\b", text)):
        raise ValueError("a block has no end")
    for flags, heading, body, commands in blocks:
        for name, values in [] if "/T" in flags.upper() else _numbers(flags, heading, body):
            # Igor's names ignore case, and waves of several folders may have the same.
            waves.append(Wave(name + f" {len(waves) + 1}" * (name.lower() in latest), values))
            latest[name.lower()] = waves[-1]
        _follow(commands, latest)
    return tabulate(variables_of(waves), request, {})


def _numbers(flags: str, heading: str, body: str) -> Iterable[tuple[str, np.ndarray]]:
    values = np.loadtxt(body.splitlines(), ndmin=2)
    if "/C" in flags.upper():
        values = values[:, ::2] + 1j * values[:, 1::2]
    if size := re.search(r"(?i)/N ?= ?\( ?(\d+(?: ?, ?\d+)+) ?\)", flags):
        rows, columns, *layers = map(int, size[1].split(","))  # written layer by layer
        values = np.moveaxis(values.reshape(*layers[::-1], rows, columns), -1, -2).T
    return zip(_names(heading), [values] if size else values.T, strict=True)


def _follow(commands: str, waves: dict[str, Wave]) -> None:
    """Give the waves their labels, scales and units."""
    for mode, axis, first, second, unit, words in _SCALE.findall(commands):
        for wave in filter(None, map(waves.get, _names(words.lower()))):
            if (n := _AXES.find(axis.lower())) not in range(wave.values.ndim):
                wave.unit = unit or wave.unit  # the axis after the last stands for the values
                continue
            steps = wave.values.shape[n] - (mode.upper() == "/I")
            step = float(second) if mode.upper() == "/P" else (float(second) - float(first)) / steps
            wave.scales[n] = (float(first), step, unit)
    for column, words in _LABEL.findall(commands):
        label, *names = _names(words)
        for wave in filter(None, map(waves.get, map(str.lower, names))):
            if set(wave.scales.values()) <= {_UNSCALED}:  # a scaled one is a map
                wave.column_labels[int(column)] = label


def variables_of(waves: list[Wave]) -> list[Variable]:
    """A scaled wave brings its own axes. Others go together by their lengths."""
    plain: list[Variable] = []
    scaled: dict[object, Variable] = {}
    for wave in (wave for wave in waves if wave.values.dtype.kind in "iufc" and wave.values.size):
        shape = wave.values.shape
        scales = [wave.scales.get(n, _UNSCALED) for n in range(len(shape))]
        parts = [Variable(wave.name, wave.values, unit=wave.unit)]
        if len(shape) == 2 and scales[1] == _UNSCALED and len(wave.column_labels) == shape[1]:
            named = sorted(wave.column_labels.items())
            parts, scales = [Variable(name, wave.values[:, n]) for n, name in named], scales[:1]
        if set(scales) == {_UNSCALED}:
            plain += parts
            continue
        dimensions = tuple(f"{n} {shape[n]} {scale}" for n, scale in enumerate(scales))
        for n, (start, step, unit) in enumerate(scales):
            axis = start + step * np.arange(shape[n])
            scaled[dimensions[n]] = Variable(
                _AXES[n], axis, (dimensions[n],), unit, is_setting=True
            )
        scaled |= {part: replace(part, dimensions=dimensions) for part in parts}
    return [*scaled.values(), *plain]
