"""What can be checked against the cryostat: voltages, pinch-off and capacitances."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.constants import e

from billiard.figures import contacts as figures
from billiard.gates.saddles import Cut
from billiard.gates.stack import GateStack
from billiard.gates.tuning import Knob, NoVoltageError, Tuner
from billiard.gates.variants import contacts_in, fillings_of, stack_of, varied
from billiard.shapes.landscape import Landscape, bounds_of, grid_over
from billiard.shapes.pieces import Point, as_point
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats, Result, with_error
from rmt.common.tasks import run_tasks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The grid's error is taken as the change on a grid that is coarser by this factor.
COARSENING = 1.5
# Two grids can agree by chance. Much finer and wider ones have moved results by about this share.
LEAST_ERROR = 0.005
# A capacitance is measured over ± this share of the voltage that empties the gas.
NUDGE = 0.05
# Further than this from the middle of its plateau, in channels, a contact's last channel is only
# partly open, or the next one is.
PLATEAU = 0.35
# In the voltage that empties the gas: some 5 V on a usual wafer.
MOST_VOLTAGE = 18.0


class Electrostatics(Result):
    """The gates' effect on a soft dot, as `electrostatics` returns it, in SI units.

    Each error holds that of the grid. If the wafer names no `surface`, it also holds the difference
    between a pinned and a frozen one. The wafer's depth and density are taken as exact.

    Attributes
    ----------
    voltages, voltages_error : dict of str to float
        The voltage of each gate, by its name, in V.
    pinch_off, pinch_off_error : dict of str to float
        For each gate that tunes a contact, the voltage in V at which the contact's first subband
        meets the Fermi energy, so that it conducts e²/h. The other gates keep their voltages.
    capacitances, capacitances_error : dict of str to float
        The charge that each gate adds to the dot for one volt, in F, with the other gates fixed.
    area : float
        The area inside the Fermi contour, up to the two saddles, in m².
    area_error : float
        Its error, in m².
    electrons, electrons_error : float
        The number of electrons in that area.
    centre_density_ratio, centre_density_ratio_error : float
        The density at the point `inside`, over that of the wafer.
    channels : (int, int)
        The number of subbands below the Fermi energy in each contact.
    subbands : tuple
        For each contact, the bottoms of the last subband below the Fermi energy and of the first
        above it, in J from the bottom of the band far from the gates.
    fermi_energy : float
        In J, from the same zero.
    saddles : tuple
        The saddle point (x, y) of each contact, in the layout's unit.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    voltages: dict[str, float]
    voltages_error: dict[str, float]
    pinch_off: dict[str, float]
    pinch_off_error: dict[str, float]
    capacitances: dict[str, float]
    capacitances_error: dict[str, float]
    area: float
    area_error: float
    electrons: float
    electrons_error: float
    centre_density_ratio: float
    centre_density_ratio_error: float
    channels: tuple[int, ...]
    subbands: tuple[tuple[float, ...], ...]
    fermi_energy: float
    saddles: tuple[Point, ...]
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        centre = with_error(self.centre_density_ratio, self.centre_density_ratio_error)
        rows = [
            ("area", f"{with_error(1e12 * self.area, 1e12 * self.area_error)} µm²"),
            ("electrons", with_error(self.electrons, self.electrons_error)),
            ("density at the centre", f"{centre} of the wafer's"),
        ]
        for name, voltage in self.voltages.items():
            farads = self.capacitances[name], self.capacitances_error[name]
            text = f"{with_error(voltage, self.voltages_error[name])} V, "
            text += f"{with_error(1e18 * farads[0], 1e18 * farads[1])} aF"
            if name in self.pinch_off:
                text += (
                    f", pinch-off {with_error(self.pinch_off[name], self.pinch_off_error[name])} V"
                )
            rows.append((f"gate {name}", text))
        # The layout's origin may lie far away, so the contacts' distance sets the precision.
        digits = max(0, 2 - math.floor(math.log10(math.dist(*self.saddles))))
        for n, (count, (x, y), bands) in enumerate(
            zip(self.channels, self.saddles, self.subbands, strict=True), 1
        ):
            spacing = 1e3 * (bands[1] - bands[0]) / e
            text = f"{count} channel{'s' * (count > 1)} at ({x:.{digits}f}, {y:.{digits}f})"
            text += f", subbands {spacing:.2g} meV apart"
            rows.append((f"contact {n}", text))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw each gate's voltage and any pinch-off voltage, in V, on `ax`, and return `ax`."""
        return figures.draw_voltages(ax, self)


def electrostatics(dot: SoftDot) -> Electrostatics:
    """Give a gated dot's voltages, pinch-off voltages, capacitances and subbands, with errors.

    Parameters
    ----------
    dot : SoftDot
        As `screened_dot` returns it.

    Returns
    -------
    Electrostatics
        In SI units.

    Examples
    --------
    A contact closes at a more negative voltage than the one that leaves it two channels.

    >>> import numpy as np
    >>> import billiard
    >>> outer = [(-500, 130), (-500, 450), (500, 450), (500, 130)]
    >>> inner = [(400, 130), (400, 350), (-400, 350), (-400, 130)]
    >>> upper = np.array(outer + inner)
    >>> gate = billiard.Gate(name="both", metal=[upper, -upper], tunes=(1, 2))
    >>> wafer = billiard.Wafer(depth=90e-9, density=2e15, surface="pinned")
    >>> dot = billiard.screened_dot([gate], wafer, inside=(0, 0), channels=(2, 2))
    >>> found = billiard.electrostatics(dot)
    >>> found.pinch_off["both"] < found.voltages["both"]
    True
    """
    stack = stack_of(dot)
    tasks: list[tuple[Any, ...]] = [(dot, 1.0, None), (dot, COARSENING, None)]
    tasks += [(dot, COARSENING, "frozen")] * (stack.wafer.surface is None)
    own, coarse, *frozen = run_tasks(_measured, tasks, label="Electrostatics")
    pairs = [(a, b) for a, b in [(own, coarse), *((coarse, each) for each in frozen)] if a and b]
    fields: dict[str, Any] = dict(own or {})
    for name, value in (own or {}).items():
        found = [(a[name], b[name]) for a, b in pairs]
        if isinstance(value, dict):
            by_gate = {g: [(a[g], b[g]) for a, b in found if g in a and g in b] for g in value}
            fields[f"{name}_error"] = {g: _error(value[g], by_gate[g]) for g in value}
        else:
            fields[f"{name}_error"] = _error(value, found)
    fields["voltages_error"] |= {gate.name: 0.0 for gate in stack.gates if not gate.tunes}
    joules = stack.wafer.fermi_energy / dot.fermi_energy
    return Electrostatics(
        **fields,
        channels=dot.channels,
        subbands=tuple((joules * bands[-3], joules * bands[-2]) for bands in dot.subbands),
        fermi_energy=stack.wafer.fermi_energy,
        saddles=tuple(
            as_point(Cut(a, b, np.empty(0)).saddle(dot.potential)) for a, b in dot.mouths
        ),
        warnings=gate_warnings(dot) + (NO_FROZEN_DOT,) * (frozen == [None]),
    )


def _error(value: float, pairs: list[tuple[float, float]]) -> float:
    return math.hypot(LEAST_ERROR * value, *(a - b for a, b in pairs))


NO_FROZEN_DOT = Caveat(
    "surface-matters",
    "With a frozen surface these voltages leave no dot with two contacts, so the errors leave the "
    "surface out, and are too small. If you know that the surface is pinned, say so.",
)


def gate_warnings(dot: SoftDot) -> tuple[Caveat, ...]:
    return _off_plateau(dot) + (_extreme(dot.gates) if dot.gates else ())


def _extreme(stack: GateStack) -> tuple[Caveat, ...]:
    voltages = np.array(stack.voltages)
    ratios = (stack.wafer.offset - voltages) / stack.voltage_scale
    message = (
        f"Gate {stack.gates[ratios.argmax()].name!r} is at {voltages.min():.3g} V, which is "
        f"{ratios.max():.0f} times what empties the gas under a wide gate, and a real gate would "
        "probably leak. The dot may then be unlike yours. Check the layout's unit, the depth and "
        "the channels. If they are right, the gap is too wide, or the surface is frozen."
    )
    return (Caveat("extreme-voltage", message),) if ratios.max() > MOST_VOLTAGE else ()


def _off_plateau(dot: SoftDot) -> tuple[Caveat, ...]:
    """A warning if a contact lies near the opening of a channel."""
    fillings = fillings_of(dot) if dot.subbands else np.empty(0)
    near = [
        f"contact {n} passes about {x - 0.5:.2f} channels"
        for n, x in enumerate(fillings, 1)
        if abs(x % 1 - 0.5) > PLATEAU
    ]
    message = (
        f"At these voltages {' and '.join(near)}, which is between two plateaus. The universal "
        "curve takes whole channels, so use the expected curve, or let a gate tune each contact."
    )
    return (Caveat("partial-channel", message),) if near else ()


def _measured(dot: SoftDot, coarsening: float, surface: str | None) -> dict[str, Any] | None:
    """The fields that have errors, on this grid and any other surface; None if no dot forms."""
    if coarsening != 1:
        other: dict[str, Any] = {"surface": surface} if surface else {}
        try:
            dot = varied(dot, coarsening=coarsening, **other)
        except InputError:
            return None
    stack = stack_of(dot)
    tuner, voltages = Tuner(stack, coarsening), np.array(stack.voltages)
    names = [gate.name for gate in stack.gates]
    return {
        "voltages": dict(zip(names, voltages.tolist(), strict=True)),
        "pinch_off": _pinch_off(tuner, dot, voltages),
        "capacitances": dict(zip(names, _capacitances(tuner, dot, voltages), strict=True)),
        "area": dot.area * stack.unit**2,
        "electrons": 2 * dot.levels,
        "centre_density_ratio": max(
            1 - float(dot.potential(complex(*stack.inside))) / dot.fermi_energy, 0
        ),
    }


def _capacitances(tuner: Tuner, dot: SoftDot, voltages: Floats) -> list[float]:
    nudge, spacing = NUDGE * tuner.stack.voltage_scale, dot.potential.spacing / 2
    points = grid_over(bounds_of(dot.walls.polylines(1e-3)[0]), spacing).ravel()
    points = points[dot.walls.contains(points.real, points.imag)]

    def charge(potential: Landscape) -> float:
        density = np.maximum(dot.fermi_energy - potential(points), 0) / (2 * np.pi)
        return e * float(density.sum()) * spacing**2

    return [
        (charge(tuner.fine.solve(voltages + step)) - charge(tuner.fine.solve(voltages - step)))
        / (2 * nudge)
        for step in nudge * np.eye(len(voltages))
    ]


def _pinch_off(tuner: Tuner, dot: SoftDot, voltages: Floats) -> dict[str, float]:
    """A gate that tunes both contacts pinches off with the first of them."""
    found, contacts = dict[str, float](), contacts_in(tuner, dot)
    for n, gate in enumerate(tuner.stack.gates):
        for side in gate.tunes or ():
            with suppress(NoVoltageError):
                knob = Knob((n,), (side - 1,), np.ones(2))
                voltage = float(tuner.tune(voltages, contacts, [knob]).voltages[n])
                found[gate.name] = max(voltage, found.get(gate.name, -np.inf))
    return found
