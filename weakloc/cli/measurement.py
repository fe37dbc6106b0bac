"""The files that `weakloc fit` was given: traces to average, a map, or a series."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import transport
import weakloc
from rmt import Caveat, InputError
from rmt.common.result import Floats
from weakloc.files.tables.formats.qcodes import each_run
from weakloc.files.units import quantity

# A thermometer and a stated temperature agree within this share, as two calibrations do.
_SAME_TEMPERATURE = 0.1


@dataclass(frozen=True)
class Measurement:
    """`values` has each reading's place in a series, in K if `kelvin` is not None.

    Dividing by `kelvin` gives the file's own numbers again.
    """

    files: tuple[Any, ...]
    has_gates: bool = False
    values: Floats | None = None
    kelvin: float | None = None
    doubts: tuple[Caveat, ...] = ()

    @classmethod
    def read(
        cls,
        paths: list[str],
        runs: list[str] | None,
        options: dict[str, Any],
        series: str | None,
        gates: list[str] | None,
        temperatures: list[str] | None,
    ) -> Measurement:
        parts = _parts(paths, runs)
        is_numbered = "field_range" in options or options["layout"] == "pairs"
        if is_numbered and not (gates or series) and "field_range" not in options:
            series = "columns"
        if series and temperatures and not (is_numbered and len(parts) == 1):
            raise InputError("--series and --temperatures both give the series; keep one")
        read: Any = weakloc.read_trace
        if series or gates or is_numbered:
            gate = gates[0] if gates and len(gates) == 1 else gates or None
            read = partial(weakloc.read_sweeps, series=series, gate=gate)
        files = tuple(read(path, sheet=run, **options) for path, run in parts)
        if gates and len({each.gate_labels for each in files}) > 1:
            raise InputError("the files' gates differ in name or unit; fit each file alone")
        if series or gates or temperatures:
            _refuse_twice(files)
        if temperatures and series:  # one for each sweep, in the file's order
            _, firsts, sweeps = np.unique(files[0].value, return_index=True, return_inverse=True)
            given = np.array(_temperatures(temperatures, len(firsts), "sweeps"))
            return cls(files, False, given[firsts.argsort().argsort()][sweeps], 1.0)
        if temperatures:
            stated = _temperatures(temperatures, len(files), "files or runs" if runs else "files")
            values = np.repeat(stated, [len(each.g) for each in files])
            return cls(files, bool(gates), values, 1.0, _contradicted(files, stated))
        if not series:
            return cls(files, bool(gates), doubts=_mixed(files))
        if files[0].kelvin is None or any(each.kelvin is None for each in files):
            if len({each.series_label for each in files}) > 1:
                raise InputError("the files' series differ in name or unit; give --temperatures")
            return cls(files, bool(gates), np.concatenate([each.value for each in files]))
        kelvins = np.concatenate([each.value * each.kelvin for each in files])
        # 300 mK and 0.3 K are one temperature.
        return cls(files, bool(gates), kelvins.round(12), files[0].kelvin)

    @property
    def is_series(self) -> bool:
        return self.values is not None

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return tuple(warning for each in self.files for warning in each.warnings) + self.doubts

    def fit(self, device: transport.Device, **options: Any) -> Any:
        try:
            return self._fit(device, options)
        except InputError as error:  # the way that a file was read may be the cause
            causes = [str(error), *(warning.message for warning in self.warnings)]
            raise InputError("; also, ".join(causes)) from None

    def _fit(self, device: transport.Device, options: dict[str, Any]) -> Any:
        fields, gs = ([getattr(each, name) for each in self.files] for name in ("field", "g"))
        gate = tuple(np.vstack([each.gates for each in self.files]).T) if self.has_gates else None
        field, g = np.concatenate(fields), np.concatenate(gs)
        if self.values is not None:
            options |= {"gate": gate, "are_temperatures": self.kelvin is not None}
            return transport.fit_series(device, self.values, field, g, **options)
        if gate is not None:
            return transport.fit_map(device, gate, field, g, **options)
        return transport.fit_trace(device, fields, gs, **options)


def _parts(paths: list[str], runs: list[str] | None) -> list[tuple[str, str | None]]:
    """Each file with each of its runs. Several files take one --run for all, or one each."""
    choices: list[Any] = [*runs] if runs else [None]
    if len(paths) > 1 and len(choices) not in (1, len(paths)):
        raise InputError(
            f"--run or --sheet is given {len(choices)} times for {len(paths)} files; give it once "
            "for all, or once for each file"
        )
    pairs = (
        zip(paths, choices, strict=True) if len(paths) == len(choices) else product(paths, choices)
    )
    return [(path, run) for path, choice in pairs for run in each_run(path, choice)]


def _name(file: Any) -> str:
    return file.source + f" ({file.selection})" * bool(file.selection)


def _refuse_twice(files: tuple[Any, ...]) -> None:
    first: dict[bytes, Any] = {}
    for each in files:
        if (earlier := first.setdefault(each.field.tobytes() + each.g.tobytes(), each)) is not each:
            raise InputError(
                f"{_name(earlier)} and {_name(each)} hold the same data, which would count twice "
                "and can fake a saturation of τ_φ; give each measurement once, and check --run"
            )


def _contradicted(files: tuple[Any, ...], given: list[float]) -> tuple[Caveat, ...]:
    """A warning for each file whose thermometer does not read the temperature that was given.

    If all files have the same thermometers, only the one that agrees most often is checked.
    """
    agree = [
        [abs(t - kelvin) <= _SAME_TEMPERATURE * kelvin for t in each.thermometers]
        for each, kelvin in zip(files, given, strict=True)
    ]
    if agree[0] and len(set(map(len, agree))) == 1:
        best = np.sum(agree, axis=0).argmax()
        agree = [[each[best]] for each in agree]
    return tuple(
        Caveat(
            "temperature-mismatch",
            f"--temperatures gives {kelvin:.3g} K for {_name(each)}, but the file says "
            f"{' and '.join(f'{t:.3g} K' for t in each.thermometers)}. The given value was used, "
            "so the law of τ_φ is wrong unless that is the electrons' own temperature. Check the "
            "order of the list, or take the file's values with --series.",
        )
        for each, kelvin, agrees in zip(files, given, agree, strict=True)
        if agrees and not any(agrees)
    )


def _mixed(files: tuple[Any, ...]) -> tuple[Caveat, ...]:
    """A warning if files that are averaged differ in the reading of their coldest thermometer."""
    kelvins = [min(each.thermometers) for each in files if each.thermometers]
    if not kelvins or max(kelvins) - min(kelvins) <= _SAME_TEMPERATURE * max(kelvins):
        return ()
    message = (
        f"The files or runs were measured at {min(kelvins):.3g} K to {max(kelvins):.3g} K, and "
        "they were averaged, so γ belongs to no one temperature. Fit them as a series, with "
        "--series or --temperatures."
    )
    return (Caveat("several-sweeps", message),)


def _temperatures(texts: list[str], count: int, noun: str) -> list[float]:
    """In K. A comma between digits is a decimal mark."""
    items = [item for item in re.split(r";|(?<!\d),|,(?!\d)", ";".join(texts)) if item.strip()]
    if len(items) != count:
        raise InputError(
            f"--temperatures has {len(items)} entries for {count} {noun}; give one for each, with "
            'its unit, like "50 mK, 0.3 K"'
        )
    return [quantity("--temperatures", item.strip(), "temperature") for item in items]
