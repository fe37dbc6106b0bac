"""A soft-walled device: the settings of its gate sweep, and the devices that it might really be."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from billiard.gates.variants import varied
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Floats
from rmt.common.tasks import remembered, run_tasks
from transport.dot.device import Device, resized

# A sweep is solved at this many settings, each in the middle of an equal part of it.
SWEEP_SETTINGS = 8
# The standard errors of a wafer's depth and density, relatively, and of a contact's place on its
# plateau, in channels. The last is that of an even spread over the middle 70% of the plateau.
WAFER_ERROR, PLATEAU_ERROR = 0.03, 0.2
# For each source of error, the dot is tried this many errors away, so that the change stands out
# from the orbits' noise. The leak of a contact's next channel grows exponentially. At 1.5 errors it
# is 1.5 times its rms over the plateau, for the saddles that gates make (ω_x/ω_y = 0.35 to 0.55).
ERRORS_AWAY = {"surface": 1.0, "plateau": 1.5, "depth": 2.0, "density": 2.0}
SOFT_SOURCES = tuple(ERRORS_AWAY)
# These devices serve only for errors, and are solved on a grid that is coarser by this factor.
_COARSENING = 1.5


def with_walls(device: Device, dot: SoftDot, unit: float | None = None) -> Device:
    """The device with this dot, whose unit is so many metres, at the same τ_φ and disorder."""
    unit = unit or (dot.gates.unit if dot.gates else 1.0)
    channels: Any = dot.channels or device.channels
    return replace(
        resized(device, dot.area * unit**2),
        electrons=2 * dot.levels,
        channels=channels,
        transmissions=device.transmissions if channels == device.channels else None,
        shape=dot,
    )


def sweep_places(dot: Any) -> Floats:
    """[setting, gate]: how far each gate is moved, as a share of its sweep. Empty without one.

    The first swept gate rises steadily. The others take its values in orders that fill the space.
    """
    gates = dot.gates.gates if isinstance(dot, SoftDot) and dot.gates else ()
    swept = np.flatnonzero([gate.sweep for gate in gates])
    places = np.zeros((SWEEP_SETTINGS * bool(len(swept)), len(gates)))
    steps = np.arange(SWEEP_SETTINGS)
    for n, gate in enumerate(swept):
        order = (steps * (1, 3, 5, 7)[n % 4] + n // 4 + n) % SWEEP_SETTINGS
        places[:, gate] = (order + 0.5) / SWEEP_SETTINGS - 0.5
    return places


def swept_devices(device: Device, executor: Executor | None) -> list[Device]:
    """The device at each of its `sweep_places`, with the contacts held on their plateaus."""
    if not len(places := sweep_places(device.shape)):
        return []
    changes = tuple({"swept": place} for place in places)
    found = remembered(_varied_dots, device.shape, changes, executor=executor)
    for dot in found:
        if isinstance(dot, str):
            raise InputError(f"at one setting of the gate sweep {dot}; or narrow the sweep")
    return [with_walls(device, dot) for dot in found]


def uncertain_devices(device: Device, executor: Executor | None) -> dict[str, Device | None]:
    """For each source of error, a device that is changed by it; None if no dot forms there."""
    dot = device.shape
    if not isinstance(dot, SoftDot) or dot.gates is None:
        return {}
    wafer = dot.gates.wafer
    changes: dict[str, dict[str, Any]] = {
        name: {name: getattr(wafer, name) * (1 + ERRORS_AWAY[name] * WAFER_ERROR)}
        for name in ("depth", "density")
    }
    if dot.gates.channels:
        changes["plateau"] = {"plateau": ERRORS_AWAY["plateau"] * PLATEAU_ERROR}
    if wafer.surface is None:
        changes = {"surface": {"surface": "frozen"}} | changes
    tasks = tuple(change | {"coarsening": _COARSENING} for change in changes.values())
    found = remembered(_varied_dots, dot, tasks, executor=executor)
    return {
        source: None if isinstance(other, str) else with_walls(device, other)
        for source, other in zip(changes, found, strict=True)
    }


def _varied_dots(
    dot: SoftDot, changes: tuple[dict[str, Any], ...], executor: Executor | None
) -> tuple[Any, ...]:
    tasks = [(dot, change) for change in changes]
    return tuple(run_tasks(_varied, tasks, label="Screened potentials", executor=executor))


def _varied(dot: SoftDot, change: dict[str, Any]) -> SoftDot | str:
    """The dot, or why there is none."""
    try:
        return varied(dot, **change)
    except InputError as error:
        return str(error)
