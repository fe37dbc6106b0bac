"""The files that `weakloc fit` was given: traces to average, a map, or a series."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

import transport
import weakloc
from rmt import Caveat, InputError
from rmt.common.result import Floats
from weakloc.files.units import quantity


@dataclass(frozen=True)
class Measurement:
    """`values` has each reading's place in a series, in K if `kelvin` is not None.

    Dividing by `kelvin` gives the file's own numbers again.
    """

    files: tuple[Any, ...]
    has_gates: bool = False
    values: Floats | None = None
    kelvin: float | None = None

    @classmethod
    def read(
        cls,
        paths: list[str],
        options: dict[str, Any],
        series: str | None,
        gates: list[str] | None,
        temperatures: str | None,
    ) -> Measurement:
        if series and temperatures:
            raise InputError("--series and --temperatures both give the series; keep one")
        given = None if temperatures is None else _temperatures(temperatures, len(paths))
        files: tuple[Any, ...]
        if series or gates:
            gate = gates[0] if gates and len(gates) == 1 else gates or None
            files = tuple(
                weakloc.read_sweeps(p, series=series, gate=gate, **options) for p in paths
            )
            if len({each.gate_labels for each in files}) > 1:
                raise InputError("the files' gates differ in name or unit; fit each file alone")
        else:
            files = tuple(weakloc.read_trace(path, **options) for path in paths)
        if given:
            return cls(files, bool(gates), np.repeat(given, [len(each.g) for each in files]), 1.0)
        if not series:
            return cls(files, bool(gates))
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
        return tuple(warning for each in self.files for warning in each.warnings)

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


def _temperatures(text: str, files: int) -> list[float]:
    """In K. A comma between digits is a decimal mark."""
    items = [item for item in re.split(r";|(?<!\d),|,(?!\d)", text) if item.strip()]
    if len(items) != files:
        raise InputError(
            f"--temperatures has {len(items)} entries for {files} files; give one for each, with "
            'its unit, like "50 mK, 0.3 K"'
        )
    return [quantity("--temperatures", item.strip(), "temperature") for item in items]
