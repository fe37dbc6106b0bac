"""Fit k, γ, a field offset and a background to measured traces."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED
from transport.dot.coefficient import KnownK
from transport.dot.device import Device
from transport.dot.whole import whole_dot
from transport.fitting.analysis import FitOptions, analyse
from transport.fitting.lag import Lag, without_lag
from transport.fitting.result import ExpectedFit, TraceFit
from transport.fitting.traces import AveragedTrace, averaged, checked_traces, repeated_data


def fit_trace(
    device: Device,
    field: Any,
    g: Any = None,
    *,
    resistance: Any = None,
    calibration: KnownK = None,
    window: float | tuple[float, float] | None = None,
    series_resistance: float = 0.0,
    background: str = "linear",
    fixed: Mapping[str, float] | None = None,
    spin_orbit: bool = False,
    shape: Shape | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> TraceFit:
    """Fit the exact weak-localization line shape to one trace, or to the average of several.

    The depth of the dip gives the dephasing rate γ. Its width then gives the coefficient k of
    √t = k × flux, where t is the crossover parameter.

    Parameters
    ----------
    device : Device
        The dot, whose contacts must be ideal. Its own dephasing is not used, since the dephasing is
        fitted. If it has a shape, its own line shape is fitted too, as the result's `expected`.
        Short orbits make a dip shallow, which the universal fit takes for dephasing, so only the γ
        of `expected` is then the device's.
    field : array_like, or list of array_like
        The magnetic fields in T, in any order and with any repeats; at least 12 must differ. Give
        one array for each trace, or one array that all traces share. Keep the order of the
        measurement if the field was swept both ways, so that the magnet's lag can be taken off.
    g : array_like, or list of array_like, optional
        The conductance in e²/h, with one array for each trace. Give either this or `resistance`.
    resistance : array_like, or list of array_like, optional
        The resistance in Ω, with one array for each trace.
    calibration : billiard.Calibration, float or False, optional
        The k to compare the fitted one with, as for `magnetoconductance`. It does not enter the
        fit. False skips the comparison, and with it the calibration.
    window : float or (float, float), optional
        Fit only within this distance of zero field, or between these two fields, in T.
    series_resistance : float
        A resistance in series with the dot, in Ω. It is subtracted before the fit.
    background : {"constant", "linear", "quadratic"}
        The polynomial in the field that is fitted together with the dip.
    fixed : mapping of str to float, optional
        Parameters to hold at given values: "k" (dimensionless), either "gamma" (dimensionless) or
        "dephasing_time" (in s), and "field_offset" (in T).
    spin_orbit : bool
        Whether to fit the spin-orbit length too; otherwise any coupling is the device's. A
        coupling, fitted or not, needs the device's shape or a calibration of it.
    shape, positions, widths : optional
        These replace the device's own; see `Device`. A `shape` also drops the device's contacts.
    seed : int
        The seed of the orbits and waves that are followed in the shape.
    executor : concurrent.futures.Executor, optional
        Where batches of those orbits and waves run; local threads by default.

    Returns
    -------
    TraceFit
        The dimensionless k and γ, the dephasing time in s, the depth in e²/h and the width in T,
        each with its error, and the fitted curve.

    Examples
    --------
    The fit recovers k = 5 and γ = 2 from a simulated trace with a little noise.

    >>> import numpy as np
    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(2, 2), gamma=2)
    >>> curve = transport.magnetoconductance(dot, 5.0)
    >>> simulated = curve.g + np.random.default_rng(0).normal(0, 2e-4, curve.g.size)
    >>> fit = transport.fit_trace(dot, curve.field, simulated)
    >>> print(f"{fit.k:.1f} {fit.gamma:.1f}")
    5.0 2.0
    """
    dot = whole_dot(device, shape, positions=positions, widths=widths)
    options = FitOptions(
        calibration, series_resistance, background, fixed, spin_orbit, seed, executor
    )
    stated, gs = zip(*checked_traces(field, g, resistance, series_resistance, window), strict=True)
    fields, lag = without_lag(stated, gs)
    known = [(b[np.isfinite(b)], g[np.isfinite(b)]) for b, g in zip(fields, gs, strict=True)]
    fit = fit_averaged(dot, averaged(known), lag, options)
    names = [f"trace {n + 1}" for n in range(len(gs))]
    return replace(fit, warnings=repeated_data(gs, names, stated) + fit.warnings)


def fit_averaged(device: Device, trace: AveragedTrace, lag: Lag, options: FitOptions) -> TraceFit:
    """`fit_trace` once the readings are averaged, with the lag and series resistance taken off."""
    found, expected = analyse(device, [trace], [""], lag, options), None
    if (own := found.own) and (curve := found.curve):
        coherent, rates = float(own.fit.model.dip(0.0, 1.0)), own.dephasing(0)
        expected = ExpectedFit(
            fitted=own.fit.fitted(0),
            coherent_depth=coherent,
            coherent_depth_error=own.fit.model.depth_error(1.0) * coherent,
            method=curve.method,
            spin_orbit=own.spin_orbit(),
            warnings=own.warnings + curve.warnings,
            **rates | {"least_dephasing_time": rates["least_dephasing_time"] or 0.0},
            **own.sizes() | own.width_ratio(curve),
        )
    universal = found.universal
    return TraceFit(
        field=trace.field,
        g=trace.g,
        fitted=universal.fit.fitted(0),
        background=universal.fit.background(0),
        series_resistance=float(options.series_resistance),
        traces=trace.averaged,
        fixed=tuple(universal.fixed),
        expected=expected,
        **found.shared | universal.sizes() | universal.dephasing(0),
    )
