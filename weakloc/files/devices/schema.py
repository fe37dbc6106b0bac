"""The tables and keys of a device file. Quantities are in SI units once they are validated."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from billiard import Disorder
from billiard.gates.stack import SURFACES
from rmt import InputError
from weakloc.files.outlines.section import Layers, Pair, ShapeSection
from weakloc.files.schema import (
    MAY_BE_SINGLE,
    Area,
    Count,
    Coupling,
    Density,
    Kelvin,
    Length,
    Mobility,
    Number,
    Section,
    Tesla,
    Time,
    Voltage,
)

# A file that states no version has version 1.
FORMAT_VERSION = 1


def _range_as_pair(value: Any) -> Any:
    """Allow "51:300", as on the command line."""
    return value.split(":") if isinstance(value, str) else value


def scattering_named(text: str) -> str:
    """Allow "Small angle" for "small-angle"."""
    name = unicodedata.normalize("NFKC", text).strip().lower()
    return Disorder(scattering=re.sub(r"[ _]", "-", name)).scattering


def _surface_named(text: str) -> str:
    if (name := text.strip().lower()) not in SURFACES:
        raise InputError(f"must be {' or '.join(SURFACES)}, not {text!r:.40}")
    return name


Channels = tuple[Annotated[Count, Field(ge=1)], Annotated[Count, Field(ge=1)]]
Contact = Annotated[Count, Field(ge=1, le=2)]
Fraction = Annotated[Number, Field(ge=0, le=1)]


class DeviceSection(Section):
    """Knows the other tables, since it is easy to uncomment a key and forget its heading."""

    @classmethod
    def home_of(cls, key: str) -> str | None:
        for name, field in ShapeTables.model_fields.items():
            table = (get_args(field.annotation) or [field.annotation])[0]
            if name != "gate" and key in getattr(table, "model_fields", ()):
                return name
        return None


class Electrons(DeviceSection):
    one_of = (("density", "count"),)
    density: Density | None = None
    count: Number | None = Field(default=None, ge=1)
    effective_mass: Number | None = Field(default=None, gt=0)
    temperature: Kelvin | None = None

    def fermi_wavenumber(self, area: float) -> float:
        """In a dot of this area."""
        return math.sqrt(2 * math.pi * (self.density or (self.count or 0) / area))


class WaferSection(DeviceSection):
    depth: Length
    permittivity: Number = Field(default=12.9, ge=1)
    surface: Annotated[str, AfterValidator(_surface_named)] | None = None
    offset: Voltage = 0.0


class GateSection(DeviceSection):
    one_of = ("at", "layer", "label"), ("voltage", "tunes")
    name: str | int | None = None
    at: tuple[Pair, ...] | None = Field(default=None, min_length=1)
    layer: Layers = None
    label: tuple[str | int, ...] | None = Field(default=None, min_length=1)
    voltage: Voltage | None = None
    tunes: tuple[Contact, ...] | None = Field(default=None, min_length=1)
    sweep: Annotated[Voltage, Field(ge=0)] = 0.0

    @field_validator("label", "tunes", "at", mode="before")
    @classmethod
    def _may_be_single(cls, value: Any, info: ValidationInfo) -> Any:
        """Allow "P" for ["P"], and [0, 0] for [[0, 0]]."""
        first = value[0] if isinstance(value, list) and value and info.field_name == "at" else value
        return value if isinstance(first, list) else [value]


class Contacts(DeviceSection):
    channels: Channels | None = None
    widths: tuple[Length, Length] | None = None
    positions: tuple[Fraction, Fraction] | None = None
    transmissions: Any = None  # `transport.Device` checks its several forms


class Dephasing(DeviceSection):
    at_most_one_of = (("time", "gamma"),)
    time: Time | None = None
    gamma: Number | None = Field(default=None, ge=0)


class DisorderSection(DeviceSection):
    at_most_one_of = (("mean_free_path", "mobility"),)
    mean_free_path: Length | None = None
    mobility: Mobility | None = None
    scattering: Annotated[str, AfterValidator(scattering_named)] = "isotropic"
    specularity: Fraction = 1.0

    @model_validator(mode="after")
    def _has_impurities(self) -> Self:
        if self.scattering != "isotropic" and not (self.mean_free_path or self.mobility):
            raise InputError("has scattering but no impurities; add mean_free_path or mobility")
        return self


class SpinOrbitSection(DeviceSection):
    rashba: Coupling = 0.0
    dresselhaus: Coupling = 0.0
    crystal_degrees: Number = 0.0


class GateSweep(DeviceSection):
    channels: tuple[Channels, ...] | None = Field(default=None, min_length=1)
    areas: tuple[Area, ...] | None = Field(default=None, min_length=1)


class CalibrationSection(DeviceSection):
    at_most_one_of = ("k", "levels"), ("k", "precision")
    k: Number | None = Field(default=None, gt=0)
    k_error: Number | None = Field(default=None, ge=0)
    levels: Annotated[tuple[Count, Count], BeforeValidator(_range_as_pair)] | None = None
    precision: Number | None = Field(default=None, gt=0, lt=1)

    @model_validator(mode="after")
    def _has_k(self) -> Self:
        if self.k_error is not None and self.k is None:
            raise InputError("has k_error but no k; add k, or remove both")
        return self


class FieldSection(DeviceSection):
    max: Tesla | None = None
    points: Count | None = Field(default=None, ge=2)


# Keys that soft walls have no use for, and why.
_HARD_ONLY = (
    ("shape", "depletion", "the potential sets the depletion"),
    *(("contacts", key, "the gates make the contacts") for key in ("widths", "positions")),
    *(("gate_sweep", key, "a [[gate]] has its own sweep") for key in ("areas", "channels")),
)


class ShapeTables(DeviceSection):
    """A shape file; or a device file, of which only the shape is wanted."""

    format_version: Count = Field(default=1, ge=1, le=FORMAT_VERSION)
    name: str | int | float | None = None
    shape: ShapeSection
    electrons: Electrons | None = None
    wafer: WaferSection | None = None
    gate: Annotated[tuple[GateSection, ...], MAY_BE_SINGLE] = ()
    contacts: Contacts = Contacts()
    disorder: DisorderSection = DisorderSection()
    spin_orbit: SpinOrbitSection = SpinOrbitSection()
    dephasing: Dephasing = Dephasing()
    gate_sweep: GateSweep = GateSweep()
    calibration: CalibrationSection = CalibrationSection()
    field: FieldSection = FieldSection()

    @model_validator(mode="before")
    @classmethod
    def _is_not_newer(cls, tables: Any) -> Any:
        """Before all else, so that a newer file is refused for that and not for its new keys."""
        version = tables.get("format_version") if isinstance(tables, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"has format version {version}, and this release reads up to version "
                f"{FORMAT_VERSION}; upgrade weakloc"
            )
        return tables

    @model_validator(mode="after")
    def _has_one_kind_of_wall(self) -> Self:
        if self.wafer is None:
            if self.gate:
                raise InputError('[[gate]] needs a [wafer]; add one, with depth = "90 nm", say')
            return self
        if self.shape.gates is None:
            raise InputError('[wafer] needs the metal; add gates = "layout.gds" under [shape]')
        if self.electrons is None or self.electrons.density is None:
            raise InputError(
                "[wafer] needs its density far from the gates; add that under [electrons]"
            )
        for table, key, reason in _HARD_ONLY:
            if getattr(getattr(self, table), key) is not None:
                raise InputError(f"with a [wafer], {reason}; remove [{table}] {key}")
        return self


class DeviceTables(ShapeTables):
    electrons: Electrons

    @model_validator(mode="after")
    def _is_open(self) -> Self:
        if not (self.contacts.channels or self.contacts.widths or self.shape.gates):
            problem = "needs channels or widths; add channels = [3, 3], say"
            if "contacts" not in self.model_fields_set:
                problem = "is missing; add it (`weakloc init` writes an example)"
            raise InputError(f"[contacts]: {problem}")
        return self
