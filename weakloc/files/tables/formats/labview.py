"""LabVIEW's files: binary ones (TDMS), and text (lvm), whose header states delimiter and units."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from itertools import zip_longest

from rmt import InputError
from weakloc.files.extras import optional_module
from weakloc.files.tables.formats.variables import Variable, short_names, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows.header import Heading, settings
from weakloc.files.tables.table import Table

# The file's header, or a segment's: lines that begin with no number, up to a closing mark.
_HEADER = re.compile(
    r"(?im)^(?:labview measurement|channels|notes\b).*\n"
    r"(?:(?![-+\d]).*\n){0,200}?\*\*\*end_of_header.*"
)
_SEPARATORS = {"tab": "\t", "comma": ","}


def read_tdms(content: bytes, request: TableRequest) -> Table:
    """The channels of one group and one length are the columns."""
    groups = optional_module("nptdms").TdmsFile.read(io.BytesIO(content)).groups()
    channels = [each for group in groups for each in group.channels() if each.dtype.kind in "biufc"]
    names = short_names([f"{each.group_name}/{each.name}" for each in channels])
    variables = [
        Variable(name, c[:], (f"{c.group_name} {len(c)}",), c.properties.get("unit_string", ""))
        for name, c in zip(names, channels, strict=True)
    ]
    return tabulate(variables, request, {})


def is_labview(text: str) -> bool:
    """Whether the text begins as an lvm file does."""
    return text[:100].lstrip().lower().startswith("labview measurement")


def take_header(
    text: str, request: TableRequest
) -> tuple[str, TableRequest, list[str], dict[str, str]]:
    """The text with its headers blanked, the request as they complete it, units and metadata."""
    lines = [line for block in _HEADER.findall(text) for line in block.split("\n")]
    stated = {line.strip(" \t,;") for line in lines if line.lower().startswith("y_unit_label")}
    if len(stated) > 1:
        raise InputError(
            f"the segments of {request.source} have different units; save each as its own file"
        )
    metadata = settings(lines)
    delimiter = request.delimiter or _SEPARATORS.get(metadata.get("Separator", "").lower())
    units = ["", *re.split("[\t,;]", stated.pop())[1:]] if stated else []
    # A spreadsheet that saved the file again has changed its delimiter, but not this setting.
    if delimiter and any(f"Separator{delimiter}" in line for line in lines):
        request = replace(request, delimiter=delimiter)
        if not request.decimal and any(line.startswith("Decimal_Separator\t,") for line in lines):
            request = replace(request, decimal=",")
    text = _HEADER.sub(lambda match: "\n" * match[0].count("\n"), text)
    return text, request, units, metadata


def with_units(headings: list[Heading], units: list[str]) -> list[Heading]:
    """The headings with the units that the header states for the same columns."""
    return [
        (heading or Heading())._replace(unit=unit) if unit else heading or Heading()
        for heading, unit in zip_longest(headings, units)
    ]
