"""The one-way tornado: each input at the two ends of its range, the rest at their point values."""

from collections.abc import Sequence

from averted.uncertainty.results import Row, Tables
from averted.uncertainty.sensitivity.design import Response
from averted.uncertainty.sensitivity.dials import Bench, Dial
from averted.uncertainty.sensitivity.methods import Request
from averted.uncertainty.sensitivity.sampling import rankable, ranked


def analyse(request: Request) -> tuple[Tables, list[str]]:
    """`index` is the swing: how far the output moves from one end to the other."""
    problem, targets, options = request.problem, request.targets, request.options
    bench = Bench(problem, targets)
    dials = bench.chosen(request.inputs)
    found, warnings = rankable(bench.experiment, targets, options.seed)
    return {"sensitivity": swings(bench, dials, found, options.level)}, warnings + cautions(bench)


def swings(
    bench: Bench,
    dials: Sequence[Dial],
    found: Sequence[Response],
    level: float,
    *,
    extremes: bool = False,
) -> list[Row]:
    base = bench.totals({})
    ends = {dial.name: dial.ends(level, extremes=extremes) for dial in dials}
    totals = {name: bench.totals({name: both}) for name, both in ends.items()}
    rows = []
    for response in found:
        figures = []
        for dial in dials:
            at_low, at_high = response.of(totals[dial.name]).tolist()
            figures.append(
                {
                    "input": dial.name,
                    "index": abs(at_high - at_low),
                    "scale": dial.scale,
                    "input_low": float(ends[dial.name][0]),
                    "input_high": float(ends[dial.name][1]),
                    "at_low": at_low,
                    "at_high": at_high,
                    "point": float(response.of(base)[0]),
                }
            )
        rows += ranked(response, "tornado", figures)
    return rows


def cautions(bench: Bench) -> list[str]:
    """Where moving one input at a time says something that the priors do not."""
    problem, warnings = bench.experiment.problem, []
    columns = [
        name for name, dial in bench.dials.items() if max(map(len, dial.priors.values())) > 1
    ]
    if columns:
        warnings.append(
            f"Every cell of {', '.join(columns)} moves to the same quantile at once, which "
            "overstates their effect where the cells err independently."
        )
    if problem.correlations:
        warnings.append("Inputs move one at a time here, so their correlations are ignored.")
    return warnings
