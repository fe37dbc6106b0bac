"""`weakloc reproduce`."""

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome


@reported()
def reproduce(executor: options.Executor, seed: options.Seed = options.DEFAULT_SEED) -> Outcome:
    """Recompute the numbers in the 1994 paper of Pluhař, Weidenmüller, Zuk and Lewenkopf.

    Each is shown beside its printed value. With --out, the paper's Figures 3 to 7 are redrawn too.
    """
    from weakloc.cli.export import exported
    from weakloc.paper import report
    from weakloc.paper.reproduction import Reproduction

    result = Reproduction.compute(seed=seed, executor=executor)
    claims = result.numbers + result.misprints
    keys = "shape=shape.name kappa±=kappa.kappa mean_level estimates"
    shapes = [exported(each, keys) for each in result.shapes]
    return Outcome(
        title="Pluhař, Weidenmüller, Zuk and Lewenkopf, printed against computed",
        result=result,
        data={"numbers": result.numbers, "misprints": result.misprints, "shapes": shapes},
        rows=result.summary(),
        columns=report.table(claims),
        print_columns=True,
        highlights=[("numbers that agree", f"{sum(c.agrees for c in claims)} of {len(claims)}")],
        sections=report.sections(result),
        warnings=result.warnings,
    )
