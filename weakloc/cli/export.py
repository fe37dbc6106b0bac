"""Results as JSON: one table says which keys each kind of result has.

A key names an attribute, and its suffix the unit to which that is converted from SI. In the table,

- `fwhm±_mT` stands for the two keys `fwhm_mT` and `fwhm_error_mT`,
- `gamma=device.dephasing_rate` takes its value from elsewhere, and
- `samples=#conductances` is the length of an attribute.

A result that the table lacks, such as a warning, has a key for each of its fields.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any

_ELECTRONVOLT = 1.602176634e-19
# From SI units. Of two suffixes that end alike, the longer stands first.
_UNITS = {
    "_meV_nm": 1e12 / _ELECTRONVOLT,
    "_meV": 1e3 / _ELECTRONVOLT,
    **{"_V": 1.0, "_aF": 1e18, "_um2": 1e12},
    "_ueV": 1e6 / _ELECTRONVOLT,
    **dict.fromkeys(("_per_ns", "_per_ns_K", "_per_ns_K2"), 1e-9),
    **{"_mT": 1e3, "_um": 1e6, "_nm": 1e9, "_ns": 1e9, "_ps": 1e12, "_ohm": 1.0},
}
_DEPHASING = "gamma± dephasing_time±_ns least_dephasing_time_ns most_dephasing_time_ns"
_FIT = "k± k_geometry± field_offset±_mT field_lag±_mT spin_orbit equivalent_disorder expected note"
_READ = "rows=#g source field_column signal_column skipped_lines selection"
_KEYS = {
    "Calibration": "k± method reason mean_level estimates kappa±=kappa.kappa "
    "disorder=kappa.disorder warnings",
    "Chaos": "chaotic lyapunov± regular_share±",
    "DephasingLaw": "saturation±_per_ns linear±_per_ns_K quadratic±_per_ns_K2",
    "Electrostatics": "voltages±_V pinch_off±_V capacitances±_aF area±_um2 electrons± "
    "centre_density_ratio± channels subbands_meV fermi_energy_meV saddles",
    "EquivalentDisorder": "mean_free_path_um mean_free_path_range_um specularity specularity_range",
    "ExpectedConductance": "g± g_far± depth± fwhm±_mT rise_error method positions error_sources "
    "independent_samples warnings",
    "ExpectedFit": f"{_DEPHASING} depth± fwhm±_mT coherent_depth± width_ratio± spin_orbit method "
    "warnings",
    "Fluctuations": "distribution settings_needed",
    "Kappa": "kappa± alpha± behaviour settling_time chaotic_share disorder tau "
    "kappa_tau± correlator±",
    "LeadOrbits": "transmission± direct_share± prompt_share± dwell_time± half_flux± flux "
    "line_shape warnings",
    "LevelList": "column skipped_lines selection",
    "LevelStatistics": "levels spectra mean_ratio± t t_interval confidence degeneracies unfolding "
    "degree left_out level_range gaps ensemble kramers_pairs L=lengths delta3± "
    "number_variance±",
    "Magnetoconductance": "field_mT g± delta_g g_low g_high depth± resistance_ohm fwhm±_mT k± "
    "method note channels=device.channels gamma=device.dephasing_rate level_spacing_ueV "
    "dwell_time_ps crossover_field_mT cyclotron_radius_um variance correlation_field_mT "
    "spin_orbit_field_mT expected warnings",
    "MapStatistics": "field_mT mean± variance± correlation_field±_mT gamma_from_variance±=gamma "
    "gate_settings=#g independent_traces noise",
    "Scan": "parameter values k± mean_level calibrations",
    "SeriesFit": f"{_FIT} width_ratio± series=points law warnings",
    "SeriesPoint": f"value {_DEPHASING}",
    "Simulation": "field_mT g± rise_error variance± depth± fwhm±_mT channels=device.channels "
    "positions widths_nm samples=#conductances energies=#wavenumbers distortions method_error "
    "prediction orbits warnings",
    "Spectrum": "flux index eigenvalues errors mean_spacing method",
    "SpinOrbitFit": "length±_um least_length_um most_length_um coupling±_meV_nm",
    "Sweeps": _READ,
    "Trace": _READ,
    "TraceFit": f"{_FIT} {_DEPHASING} depth± fwhm±_mT",
}
# The keys that are laid out otherwise than their attributes.
_REARRANGED: dict[str, Callable[[Any], Any]] = {
    "error_sources": lambda curve: {
        source: {"g_far": level, "depth": depth, "fwhm_mT": 1e3 * fwhm}
        for source, (level, depth, fwhm) in curve.error_sources.items()
    },
    "distribution": lambda found: {
        "bin_edges": found.bin_edges,
        "zero_field": found.density[0],
        "high_field": found.density[1],
    },
}


def exported(value: Any, keys: str | None = None) -> Any:
    """`value` as strict JSON holds it, with None for what is not finite.

    A result has the `keys` that are given, or else those of the table.
    """
    if is_dataclass(value):
        keys = keys or _KEYS.get(type(value).__name__) or " ".join(f.name for f in fields(value))
        return {key: exported(_value(value, source, unit)) for key, source, unit in _parsed(keys)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: exported(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [exported(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def blank(kind: str) -> dict[str, Any]:
    """The keys of a result that a command could not find, so that scripts still have them."""
    return dict.fromkeys(key for key, _, _ in _parsed(_KEYS[kind]))


def _parsed(keys: str) -> list[tuple[str, str, str]]:
    """Each key, the attribute that it comes from, and its unit's suffix."""
    found = []
    for entry in keys.split():
        key, _, source = entry.partition("=")
        unit = next(filter(key.endswith, _UNITS), "")
        name = re.sub("±$", "", key.removesuffix(unit))
        endings = ("", "_error") if "±" in key else ("",)
        found += [(name + end + unit, (source or name) + end, unit) for end in endings]
    return found


def _value(result: Any, source: str, unit: str) -> Any:
    value = _REARRANGED.get(source, attrgetter(source.lstrip("#")))(result)
    if source.startswith("#"):
        return len(value)
    return _scaled(value, _UNITS[unit]) if unit else value


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {key: _scaled(item, factor) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_scaled(item, factor) for item in value]
    return None if value is None else factor * value
