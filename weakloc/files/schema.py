"""TOML files checked against Pydantic models, with errors of one line."""

from __future__ import annotations

import re
import tomllib
from functools import partial
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from rmt import InputError
from rmt.common.wording import suggestion
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.text import decode
from weakloc.files.units import quantity

S = TypeVar("S", bound="Section")
_Groups = tuple[tuple[str, ...], ...]

BACKSLASH_REMEDY = 'a backslash is special in TOML, so write a path like "masks/dot.gds"'


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"must be a number, not {str(value).lower()}")
    return value


def _positive_quantity(value: Any, kind: str) -> float:
    if (size := quantity("the value", value, kind)) <= 0:
        raise InputError(f"must be positive, not {value!r}")
    return size


Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
Length = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="length"))]
Area = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="area"))]
Density = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="density"))]
Time = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="time"))]
Kelvin = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="temperature"))]
Mobility = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="mobility"))]
Coupling = Annotated[
    float, BeforeValidator(partial(quantity, "the value", kind="spin-orbit coupling"))
]
Voltage = Annotated[float, BeforeValidator(partial(quantity, "the value", kind="voltage"))]
Tesla = Annotated[float, BeforeValidator(partial(_positive_quantity, kind="field"))]
# Allows [gate] for [[gate]].
MAY_BE_SINGLE = BeforeValidator(lambda tables: [tables] if isinstance(tables, dict) else tables)


class Section(BaseModel):
    """A TOML table whose keys may come in any letter case, with - for _."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    # Groups of keys that exclude each other.
    one_of: ClassVar[_Groups] = ()
    at_most_one_of: ClassVar[_Groups] = ()

    @classmethod
    def other_keys(cls, given: dict[str, Any]) -> list[str]:
        """Keys that are allowed besides the model's own fields."""
        return []

    @classmethod
    def home_of(cls, key: str) -> str | None:
        """The other table in which a key that is unknown here belongs."""
        return None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            raise InputError(f"must be a table of keys and values, not {table!r:.40}")
        given = {re.sub(r"[- ]", "_", key.strip().lower()): value for key, value in table.items()}
        if len(given) < len(table):
            raise InputError("has a key twice, in different spellings; remove one")
        known = [*cls.model_fields, *cls.other_keys(given)]
        for key in given:
            if key not in known:
                if home := cls.home_of(key):
                    raise InputError(
                        f"{key!r} belongs under [{home}]; "
                        "put that heading above it, with no # before it"
                    )
                raise InputError(f"unknown key {key!r}; {suggestion(key, known)}")
        return given

    @model_validator(mode="after")
    def _has_no_rival_keys(self) -> Self:
        for keys in self.one_of + self.at_most_one_of:
            given = [key for key in keys if getattr(self, key) is not None]
            if len(given) > 1:
                raise InputError(f"has both {given[0]} and {given[1]}; keep one")
            if not given and keys in self.one_of:
                raise InputError(f"needs {' or '.join(keys)}; add one")
        return self


def read_toml(path: FilePath) -> tuple[dict[str, Any], str]:
    """A file's tables and its text."""
    text = decode(read_bytes(path), str(path))
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        problem = str(error)
    try:  # word processors and web pages bring typographic quotes, spaces and minus signs
        return tomllib.loads(text.translate(str.maketrans("“”„‘’\xa0−", '"""\'\' -'))), text
    except (ValueError, RecursionError):
        remedy = (
            "write numbers with a decimal point, "
            'and text or quantities in quotes, like area = "0.5 um^2"'
        )
        if problem.startswith(("Unescaped", "Invalid hex")):
            remedy = BACKSLASH_REMEDY
        raise InputError(f"{path} is not valid TOML: {problem}; {remedy}") from None


def validated(model: type[S], tables: Any, source: FilePath) -> S:
    """`tables` as a model. An error names the file, the section and the key."""
    try:
        return model.model_validate(tables)
    except ValidationError as errors:
        error = errors.errors()[0]
    section, *keys = [f"no. {p + 1}" if isinstance(p, int) else p for p in error["loc"]] or [""]
    place = " ".join([f"[{section}]", *keys]) if section else ""
    if error["type"] == "missing" and isinstance(error["loc"][-1], int):
        place, problem = place.rpartition(" no. ")[0], f"needs more entries than {error['input']}"
    elif error["type"] == "missing":
        problem = "is missing; add it (`weakloc init` writes an example)"
    elif error["type"] == "value_error":
        problem = (
            str(error["ctx"]["error"]).replace("the value = ", "").replace(" in the value", "")
        )
        problem = problem.removeprefix("the value ")
    else:
        wanted = (
            error["msg"]
            .replace("Input should", "must")
            .replace("a valid tuple", "a list like [1, 2]")
        )
        wanted = wanted.replace("Tuple should", "must").replace(" after validation", "")
        problem = f"{re.split(', (?:unable|got|not)', wanted)[0]}, not {error['input']!r:.40}"
    raise InputError(f"{source}: {place}{': ' if place else ''}{problem}")
