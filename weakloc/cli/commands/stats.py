"""`weakloc stats`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    import billiard
    import weakloc

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
# A list may lack half its levels or hold two classes; the wrong kind is off by far more.
_COUNT_FACTOR = 4
_HIGHLIGHTS = ("levels", "mean spacing ratio", "nearest ensemble", "t")


@reported()
def stats(
    file: Annotated[
        str,
        Argument(
            help="A table of energies, wavenumbers or frequencies, in any format that `weakloc "
            "table` reads."
        ),
    ],
    length: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Lengths L of the energy interval for Δ3 and Σ², in mean level spacings: "
            "2,5,10 or FIRST:LAST:COUNT; 1 to 20 by default.",
        ),
    ] = None,
    column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of the levels, by name or by number from 1; all for one list that "
            "is wrapped over the lines.",
        ),
    ] = None,
    spectra: Annotated[
        str | None,
        Option(
            metavar="LINES",
            help="For a file of several spectra: rows or columns, whichever hold one each. Their "
            "statistics are averaged.",
        ),
    ] = None,
    shape: Annotated[
        str | None,
        Option(
            "--shape",
            metavar="SHAPE",
            help="The billiard that the levels belong to, by name or file, to unfold them by "
            "Weyl's law.",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="With --shape, what the levels are: energy (an eigenvalue of −∇²), wavenumber "
            "or frequency. Detected by default.",
        ),
    ] = None,
    scale: Annotated[
        str,
        Option(
            metavar="X", help="A factor for all levels, as to match the shape's unit of length."
        ),
    ] = "1",
    wave_speed: Annotated[
        float | None,
        Option(
            metavar="X",
            help="For frequencies, the wave's speed in the shape's unit of length per second; "
            "by default the speed of light in m/s.",
        ),
    ] = None,
    unfolding: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="How to rescale the levels to unit mean spacing: weyl (the default with "
            "--shape), polynomial (the default otherwise), linear, or none if they are "
            "unfolded already.",
        ),
    ] = None,
    degree: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The degree of the unfolding polynomial; by default chosen from the data.",
        ),
    ] = None,
    trim: Annotated[
        str,
        Option(
            metavar="SHARE",
            help="The share of the levels to leave out at each end: 10%, 0.1, LOW:HIGH, or 0 to "
            "keep all. auto leaves out outliers and sparse tails.",
        ),
    ] = "auto",
    seed: options.Seed = options.DEFAULT_SEED,
    layer: options.Layer = None,
    cell: options.Cell = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    where: options.Where = None,
) -> Outcome:
    """Compare the statistics of a list of levels with those of random matrices.

    The spacings, the spectral rigidity Δ3 and the number variance Σ² are set against uncorrelated
    (Poisson) levels and the Gaussian orthogonal, unitary and symplectic ensembles (GOE, GUE, GSE).
    The GOE-GUE crossover parameter t is fitted.
    """
    import rmt
    import weakloc
    from rmt.common.wording import lacking
    from weakloc.cli.export import exported
    from weakloc.cli.values import factor, number_list
    from weakloc.report.panels import statistics_panels

    lengths = None if length is None else number_list("--length", length)
    shares = _shares(trim)
    found = weakloc.read_levels(
        file,
        column=column,
        spectra=spectra and spectra.lower(),
        scale=factor("--scale", scale),
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=options.joined(sheet),
        where=where,
    )
    how: dict[str, Any] = {"unfolding": unfolding and unfolding.lower(), "degree": degree}
    if how["unfolding"] == "linear" and degree in (None, 1):
        how = {"unfolding": "polynomial", "degree": 1}
    if kind is not None:
        how["kind"] = kind.lower()
    if wave_speed is not None:
        how["wave_speed"] = wave_speed
    values, rows, inputs = found.values, found.summary(), dict[str, Any](levels=found)
    if shape is not None:
        with lacking("delimiter", "decimal"):  # those flags are for the file of levels
            walls = inputs["shape"] = weakloc.read_shape(shape, layer=layer, cell=cell)
        how |= {"area": walls.area, "perimeter": walls.perimeter, "constant": walls.weyl_constant}
        how.setdefault("kind", kind or _kind(found, walls))
        if how["kind"] == "frequency" and scale == "1":
            values = values * _HERTZ.get(found.unit.lower(), 1.0)
        rows.append(("read as", f"{how['kind']} of {walls.name}"))
    result = rmt.level_statistics(values, lengths=lengths, trim=shares, seed=seed, **how)
    summary = result.summary()
    return Outcome(
        title="Level statistics",
        subject=Path(file).name,
        result=result,
        data=exported(result) | exported(found),
        rows=rows + summary,
        columns=exported(result, "L=lengths delta3± number_variance±"),
        highlights=[row for row in summary if row[0] in _HIGHLIGHTS],
        panels=statistics_panels(result),
        inputs=inputs,
        warnings=found.warnings + result.warnings,
    )


def _shares(text: str) -> list[float] | None:
    """`10%`, `0.1` or `5%:20%` as shares of the levels; None for the automatic rule."""
    from rmt import InputError

    text = text.strip().lower()
    if text in ("auto", "none"):
        return None if text == "auto" else [0.0]
    parts = [part.strip() for part in re.split("[:,]", text)]
    try:
        shares = [float(p.removesuffix("%")) / (100 if p.endswith("%") else 1) for p in parts]
    except ValueError:
        shares = []
    # 0,1 may be a decimal comma, and 5:20% may mean per cent twice; both fail here.
    if len(shares) not in (1, 2) or not all(0 <= share < 1 for share in shares):
        raise InputError(
            f"--trim takes the share to leave out at each end, like 10% or 0.1, or one for each "
            f"end, like 5%:20%, not {text!r}"
        )
    return shares


def _kind(found: "weakloc.LevelList", shape: "billiard.Shape") -> str:
    """What the levels are, if their unit or their density leaves no doubt."""
    import math

    import numpy as np

    from rmt import InputError

    if found.unit.lower() in _HERTZ:
        return "frequency"
    levels = np.atleast_2d(found.values)[0]
    first, last, count = np.nanmin(levels), np.nanmax(levels), np.isfinite(levels).sum()
    spans = {"energy": last - first, "wavenumber": (last - first) * (last + first)}
    expected = {kind: shape.area * span / (4 * math.pi) for kind, span in spans.items()}
    fitting = [k for k, n in expected.items() if count / _COUNT_FACTOR < n < count * _COUNT_FACTOR]
    if len(fitting) != 1:
        raise InputError(
            f"{found.source} has {count} levels, where this shape has about "
            f"{expected['energy']:.3g} energies or {expected['wavenumber']:.3g} wavenumbers; "
            "give --kind, and --scale if the units differ"
        )
    return fitting[0]
