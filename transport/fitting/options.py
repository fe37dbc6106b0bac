"""The options that every kind of fit takes, and the line shapes that they call for."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

from numpy.typing import ArrayLike

from billiard.calibration import Calibration
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, positive
from transport.dot.device import Device
from transport.dot.gated import area_error, other_depletions
from transport.dot.validity import Coefficient, coefficient
from transport.expected.conductance import Geometry
from transport.fitting.alternatives import BACKGROUNDS
from transport.fitting.joint import SpinModel
from transport.fitting.model import LEAST_COHERENCE, DipModel
from transport.fitting.solver import Held
from transport.spin.rates import DeviceSpin

FIXABLE = ("k", "gamma", "dephasing_time", "field_offset")


@dataclass(frozen=True)
class FitOptions:
    """`known` is the geometry's k, and `area_share` the relative error of the device's area."""

    model: DipModel
    degree: int
    fixed: dict[str, float]
    held: Held
    dot: Geometry | None
    walls: Shape | None
    known: Coefficient | None
    spin: SpinModel | None
    area_share: float
    seed: int
    executor: Executor | None

    @classmethod
    def checked(
        cls,
        device: Device,
        *,
        calibration: Calibration | float | None = None,
        background: str = "linear",
        fixed: Mapping[str, float] | None = None,
        spin_orbit: bool = False,
        shape: Shape | None = None,
        positions: ArrayLike | None = None,
        widths: ArrayLike | None = None,
        seed: int = DEFAULT_SEED,
        executor: Executor | None = None,
    ) -> FitOptions:
        if device.transmissions:
            raise InputError(
                "the exact line shape holds for ideal contacts only; remove the transmissions to "
                "fit, or compare the trace with the predicted curve"
            )
        if background not in BACKGROUNDS:
            names = ", ".join(BACKGROUNDS)
            raise InputError(f"background must be one of {names}, not {background!r}")
        dot = Geometry.checked(shape, positions, widths, seed := integer("seed", seed))
        known = None if calibration is None else coefficient(device, calibration)
        values, model, spin = _fixed(fixed, device), DipModel(device), None
        coherence = model.coherence(values["gamma"]) if "gamma" in values else None
        walls = shape or getattr(calibration, "shape", None)
        if spin_orbit or device.spin_orbit:
            coupling = DeviceSpin(device, walls, seed)
            spin = SpinModel(coupling, coupling.by_strength() if spin_orbit else None)
        return cls(
            model=model,
            degree=BACKGROUNDS.index(background),
            fixed=values,
            held=Held(values.get("k"), coherence, values.get("field_offset")),
            dot=dot,
            walls=walls,
            known=known,
            spin=spin,
            area_share=area_error(
                device, other_depletions(device, dot.gated, widths) if dot else []
            ),
            seed=seed,
            executor=executor,
        )


def _fixed(fixed: Mapping[str, float] | None, device: Device) -> dict[str, float]:
    """The checked values, with a dephasing time also stated as γ."""
    if fixed is not None and (not isinstance(fixed, Mapping) or set(fixed) - set(FIXABLE)):
        raise InputError(
            f"fixed must map some of {', '.join(FIXABLE)} to values, not {fixed!r:.60}"
        )
    values = {name: number(f"the fixed {name}", value) for name, value in (fixed or {}).items()}
    if "k" in values:
        coefficient(device, values["k"])
    if "dephasing_time" in values:
        if "gamma" in values:
            raise InputError("dephasing_time and gamma are the same quantity; fix only one")
        time = positive("the fixed dephasing_time", values["dephasing_time"])
        values["gamma"] = device.heisenberg_time / time
    if "gamma" in values:
        number("the fixed gamma", values["gamma"], 0, 1 / LEAST_COHERENCE)
    return values
