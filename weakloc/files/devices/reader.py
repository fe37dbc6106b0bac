"""Device files: a dot's shape, size, electrons and contacts, in TOML."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from scipy.constants import e, hbar

import billiard
from billiard.classical.disorder import disorder_within
from rmt import Caveat, InputError
from rmt.common.result import Result
from rmt.common.wording import Wording, worded
from transport.dot.device import Device
from transport.dot.spin_orbit import SpinOrbit
from weakloc.figures import inputs as figures
from weakloc.files.caveats import announce, gathering
from weakloc.files.devices.gates import gate_rows, gated_shape, unknown_depletion
from weakloc.files.devices.schema import Contacts, DeviceTables, ShapeTables
from weakloc.files.devices.wafer import screened_shape
from weakloc.files.disk import FilePath
from weakloc.files.outlines.names import DEFAULT_SHAPE, named
from weakloc.files.outlines.reader import Layout, layout_kind, naming, shape_in_file
from weakloc.files.outlines.section import ShapeSection, as_key
from weakloc.files.schema import read_toml, validated
from weakloc.files.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From a few atoms to a square millimetre; beyond that a prefix is wrong.
_AREA_RANGE = (1e-18, 1e-6)
# Tables, which people give where their device file belongs, as they do layouts.
_TABLES = (".csv", ".tsv", ".dat", ".xlsx", ".npy")


class DeviceFile(Result):
    """What a device file says of a quantum dot, as `read_device` returns it.

    Quantities are in SI units. An optional key that the file leaves out is None.

    Attributes
    ----------
    name : str
        The file's key `name`, or else the file's own name without the suffix.
    device : transport.Device
        The whole dot, which `transport` takes. It has the `shape`, `positions`, `widths`, `k` and
        `k_error` below.
    shape : billiard.Shape
        The walls, in the shape's own unit of length, which is `length_unit` metres. With gates it
        is a `billiard.SoftDot`, or without a wafer a `billiard.GatedDot`; both have their contacts.
    k : float or None
        A known calibration at the Fermi energy: the dimensionless k in √t = k φ/φ₀.
    k_error : float or None
        The standard error of `k`.
    levels : (int, int) or None
        The first and last level for `billiard.calibrate` to solve, counted from 1.
    precision : float or None
        The relative error of k for `billiard.calibrate` to reach.
    positions : (float, float) or None
        The centres of the two contacts, as fractions of the outer wall's length.
    widths : (float, float) or None
        The widths of the two contacts in m.
    field_max : float or None
        The largest magnetic field of a prediction, in T.
    field_points : int or None
        The number of fields of a prediction.
    text : str
        The file as it was read.
    warnings : tuple of rmt.Caveat
        What was guessed, mended or left out in reading the file and its layout.
    """

    name: str
    device: Device
    shape: billiard.Shape
    k: float | None = None
    k_error: float | None = None
    levels: tuple[int, int] | None = None
    precision: float | None = None
    positions: tuple[float, float] | None = None
    widths: tuple[float, float] | None = None
    field_max: float | None = None
    field_points: int | None = None
    text: str = ""
    warnings: tuple[Caveat, ...] = ()

    def __post_init__(self) -> None:
        parts = {
            name: getattr(self, name) for name in ("shape", "positions", "widths", "k", "k_error")
        }
        object.__setattr__(self, "device", replace(self.device, **parts))

    @property
    def length_unit(self) -> float:
        """The shape's unit of length, in m."""
        return math.sqrt(self.device.area / self.shape.area)

    def summary(self) -> list[tuple[str, str]]:
        """Give the dot's shape, scales and contacts, and any known k."""
        gates = gate_rows(self.shape, self.length_unit)
        return [("device", self.name), *self.device.summary(), *gates]

    def plot(self, ax: Axes) -> Axes:
        """Draw the walls, and any gates and openings, at their true size in µm."""
        scale = 1e6 * self.length_unit
        if isinstance(self.shape, billiard.SoftDot):
            return figures.in_microns(self.shape.plot_density(ax, scale))
        if isinstance(self.shape, billiard.GatedDot):
            return figures.in_microns(self.shape.plot(ax, scale))
        return figures.in_microns(self.shape.scaled(scale).plot(ax))


def read_device(path: FilePath) -> DeviceFile:
    """Read the TOML file that describes a quantum dot.

    The command `weakloc init` writes a commented example. Each quantity in the file has its unit.

    Parameters
    ----------
    path : str or os.PathLike
        The device file. A layout or outline that it names is sought relative to its folder.

    Returns
    -------
    DeviceFile
        The dot in SI units. `transport` takes its `device`, and `billiard` its `shape`.

    Raises
    ------
    InputError
        For an unreadable file, an unknown key, a quantity without a unit or a value out of range.

    Warns
    -----
    InputWarning
        For each of the result's `warnings`.

    Examples
    --------
    >>> from pathlib import Path
    >>> import weakloc
    >>> _ = Path("dot.toml").write_text('''
    ... [shape]
    ... kind = "asymmetric-stadium"
    ... area = "0.5 um^2"
    ... [electrons]
    ... density = "4e11 cm^-2"
    ... [contacts]
    ... channels = [3, 3]
    ... ''')
    >>> dot = weakloc.read_device("dot.toml")
    >>> print(f"{dot.device.area:.1e} m^2, {dot.device.electrons:.0f} electrons")
    5.0e-13 m^2, 2000 electrons
    """
    if layout_kind(path) or Path(path).suffix.lower() in _TABLES:
        raise InputError(
            f"{path} is not a device file; `weakloc init` writes one, "
            "and it can name an outline as its [shape] file"
        )
    with gathering() as caveats:
        content, text = read_toml(path)
        tables = validated(DeviceTables, content, path)
        with naming(path):
            shape = _shape(tables, Path(path))
            device = _device(tables, shape, _area(tables.shape, shape, Path(path)))
        announce(unknown_depletion(tables, device.fermi_wavenumber))
    announce(caveats)
    return DeviceFile(
        name=printable(str(tables.name or Path(path).stem)),
        device=device,
        shape=shape,
        **tables.calibration.model_dump(),
        positions=tables.contacts.positions,
        widths=tables.contacts.widths,
        field_max=tables.field.max,
        field_points=tables.field.points,
        text=text,
        warnings=tuple(caveats),
    )


def shape_in_toml(path: FilePath, *, borrowed: bool = False) -> billiard.Shape:
    """The shape of a shape or device file; if `borrowed`, another TOML file has named this one."""
    tables = validated(ShapeTables, read_toml(path)[0], path)
    if borrowed and (file := tables.shape.file or "").lower().endswith(".toml"):
        raise InputError(f"{path} takes its own shape from {file}; name that file instead")
    return _shape(tables, Path(path))


def stated_tables(path: FilePath) -> ShapeTables | None:
    """What the source of a shape says beside it, if that is a TOML file."""
    is_toml = Path(path).suffix.lower() == ".toml"
    return validated(ShapeTables, read_toml(path)[0], path) if is_toml else None


def stated_disorder(path: FilePath, shape: billiard.Shape) -> billiard.Disorder:
    """What `path` says of disorder, if it is a TOML file, in the unit of its `shape`."""
    if (tables := stated_tables(path)) is None:
        return billiard.Disorder()
    with naming(path):
        has_length = tables.disorder.mean_free_path or tables.disorder.mobility
        area = _area(tables.shape, shape, Path(path)) if has_length else shape.area
        return _disorder(tables, shape, area).scaled(math.sqrt(shape.area / area))


def _disorder(tables: ShapeTables, shape: billiard.Shape, area: float) -> billiard.Disorder:
    """The transport length is ħ k_F/e times the mobility."""
    section, path = tables.disorder, tables.disorder.mean_free_path
    if section.mobility:
        if tables.electrons is None:
            raise InputError("[disorder] mobility needs the density; add it under [electrons]")
        path = section.mobility * hbar / e * tables.electrons.fermi_wavenumber(area)
    disorder = billiard.Disorder(
        mean_free_path=path, scattering=section.scattering, specularity=section.specularity
    )
    return disorder_within(disorder, shape) if isinstance(shape, billiard.SoftDot) else disorder


def _shape(tables: ShapeTables, path: Path) -> billiard.Shape:
    section = tables.shape
    if section.gates is not None:
        with worded(Wording(as_key)):
            file = Layout(_beside(path, section.gates), section.cell)
            build = gated_shape if tables.wafer is None else screened_shape
            return build(tables, file, section.unit or _refuse_no_unit(file))
    if section.file is not None:
        other = _beside(path, section.file)
        if other.suffix.lower() == ".toml":
            shape = shape_in_toml(other, borrowed=True)
        else:
            with worded(Wording(as_key)):
                shape = shape_in_file(other, **section.file_options())
    elif section.vertices or section.outline:
        shape = billiard.outline(section.pieces(), name=path.name)
    else:
        shape = named(section.kind or DEFAULT_SHAPE, **(section.model_extra or {}))
    return section.with_holes(shape, path.name)


def _refuse_no_unit(file: Layout) -> NoReturn:
    """A file's own unit is only offered: many keep a default, whatever their numbers mean."""
    unit = file.hierarchy.unit
    hint = f'"{unit * 1e9:.10g} nm", as {file.path.name} declares' if unit else '"nm", say'
    raise InputError(f"[shape] needs the layout's unit; add unit = {hint}")


def _beside(path: Path, file: str) -> Path:
    return path.parent / Path(file.replace("\\", "/")).expanduser()


def _area(section: ShapeSection, shape: billiard.Shape, path: Path) -> float:
    if (area := section.true_area(shape)) is None:
        raise InputError(f"[shape] needs its size; {_size_advice(section, shape, path)}")
    if not _AREA_RANGE[0] <= area <= _AREA_RANGE[1]:
        raise InputError(f"an area of {area * 1e12:.3g} µm² is no quantum dot; check its unit")
    return area


def _size_advice(section: ShapeSection, shape: billiard.Shape, path: Path) -> str:
    file = _beside(path, section.file or "")
    unit = Layout(file, section.cell).hierarchy.unit if layout_kind(file) else None
    if unit and _AREA_RANGE[0] <= (area := shape.area * unit * unit) <= _AREA_RANGE[1]:
        return (
            f'add unit = "{unit * 1e9:.10g} nm", which {section.file} declares and which makes '
            f"{area * 1e12:.4g} µm², or else the true area"
        )
    return 'add area = "0.5 um^2", or the true length of 1 in the drawing, like unit = "100 nm"'


def _device(tables: DeviceTables, shape: billiard.Shape, area: float) -> Device:
    electrons = tables.electrons
    count = electrons.count or (electrons.density or 0) * area
    contacts, spin = tables.contacts, tables.spin_orbit
    if isinstance(shape, billiard.SoftDot):
        count, contacts = 2 * shape.levels, contacts.model_copy(update={"channels": shape.channels})
    if count < 1:
        raise InputError(f"the density puts {count:.2g} electrons in the dot; check its unit")
    mass = {"effective_mass": electrons.effective_mass} if electrons.effective_mass else {}
    closed = Device(area=area, electrons=count, **mass)  # type: ignore[arg-type]
    if isinstance(shape, billiard.GatedDot) and not contacts.widths:
        widths = tuple(shape.widths * math.sqrt(area / shape.area))
        contacts = contacts.model_copy(update={"widths": widths})
    return replace(
        closed,
        channels=_channels(contacts, closed.fermi_wavenumber),
        disorder=_disorder(tables, shape, area),
        spin_orbit=SpinOrbit(
            rashba=spin.rashba,
            dresselhaus=spin.dresselhaus,
            angle=math.radians(spin.crystal_degrees),
        ),
        transmissions=tables.contacts.transmissions,
        dephasing_time=tables.dephasing.time,
        gamma=tables.dephasing.gamma,
        sweep_channels=tables.gate_sweep.channels,
        sweep_areas=tables.gate_sweep.areas,
        temperature=tables.electrons.temperature,
    )


def _channels(contacts: Contacts, fermi_wavenumber: float) -> tuple[int, int]:
    """A contact of width w has floor(k_F w / π) open channels."""
    if contacts.channels is not None:
        return contacts.channels
    first, second = (math.floor(fermi_wavenumber * w / math.pi) for w in contacts.widths or ())
    if min(first, second) < 1:
        raise InputError(
            f"a contact narrower than {math.pi / fermi_wavenumber * 1e9:.3g} nm has no open "
            f"channel at this density, and one is {min(contacts.widths or [0]) * 1e9:.3g} nm wide; "
            "widen it, or lower any depletion"
        )
    return first, second
