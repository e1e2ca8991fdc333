"""The value of each input at which the best strategy changes, the rest at their point values."""

from collections.abc import Iterator

import numpy as np

from averted.priors.errors import InputError
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row, Tables
from averted.uncertainty.sensitivity.design import Target
from averted.uncertainty.sensitivity.dials import Bench, Dial, contenders, merits
from averted.uncertainty.sensitivity.methods import Request
from averted.uncertainty.sensitivity.tornado import cautions

# The search covers all of a prior but a few millionths at each end.
REACH, STEPS = 4.5, 181
NARROWINGS, PARTS = 6, 32


def analyse(request: Request) -> tuple[Tables, list[str]]:
    """A row for each switch. An input that never changes the decision has one with no `value`.

    `probability` is the prior's chance of lying beyond the switch, seen from the point value.
    """
    problem, targets = request.problem, request.targets
    if any(target.cost and target.threshold is None for target in targets):
        raise InputError(
            "which strategy is best depends on what a DALY is worth, and there is no threshold.",
            "Add one, such as threshold = 500, or choose another --output.",
            where="--method switching",
        )
    bench, rows = Bench(problem, targets), []
    for target in targets:
        start: Row = {"output": target.output, "threshold": target.threshold}
        found = [
            row for dial in bench.chosen(request.inputs) for row in _switches(bench, dial, target)
        ]
        rows += [start | row for row in sorted(found, key=lambda row: -row["probability"])]
    return {"switching": rows}, cautions(bench)


def _switches(bench: Bench, dial: Dial, target: Target) -> Iterator[Row]:
    from scipy.special import ndtr

    problem = bench.experiment.problem
    names = contenders(problem)

    def best(settings: Floats) -> np.ndarray:
        return merits(problem, target, bench.totals({dial.name: settings})).argmax(axis=0)

    def changes(settings: Floats, depth: int) -> Iterator[tuple[float, int, int]]:
        leaders = best(settings)
        for step in np.flatnonzero(np.diff(leaders))[: STEPS if depth == 0 else len(names)]:
            low, high = settings[step : step + 2]
            if depth == NARROWINGS:
                yield float(low + high) / 2, leaders[step], leaders[step + 1]
            else:
                yield from changes(np.linspace(low, high, PARTS + 1), depth + 1)

    scores = np.linspace(-REACH, REACH, STEPS)
    settings = dial.at(ndtr(scores))
    row: Row = {"input": dial.name, "scale": dial.scale, "point": dial.point}
    row |= {"searched_low": float(settings[0]), "searched_high": float(settings[-1])}
    switches = list(changes(settings, 0))
    for value, below, above in switches:
        score = np.interp(value, settings, scores)
        beyond = float(ndtr(score if value < dial.point else -score))
        yield row | {
            "value": value,
            "below": names[below],
            "above": names[above],
            "probability": beyond,
        }
    if not switches:
        always = names[best(settings[:1])[0]]
        yield row | {"value": None, "below": always, "above": always, "probability": 0.0}
