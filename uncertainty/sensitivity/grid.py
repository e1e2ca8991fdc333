"""A two-way grid: the output, and the best strategy, as two inputs cross their intervals."""

import numpy as np

from averted.priors.errors import InputError
from averted.uncertainty.results import Tables
from averted.uncertainty.sensitivity.dials import Bench, contenders, merits
from averted.uncertainty.sensitivity.methods import Request
from averted.uncertainty.sensitivity.sampling import rankable
from averted.uncertainty.sensitivity.tornado import cautions, swings

STEPS = 21


def analyse(request: Request) -> tuple[Tables, list[str]]:
    """Without two `inputs`, it takes those with the widest swing."""
    problem, targets, options = request.problem, request.targets, request.options
    bench = Bench(problem, targets)
    names = [dial.name for dial in bench.chosen(request.inputs)] if request.inputs else []
    if len(names) > 2 or len(bench.dials) < 2:
        raise InputError(
            f"a grid takes two uncertain inputs, and this has {len(names or bench.dials)}.",
            "Name two, each with its own --input.",
            where="--method grid",
        )
    found, warnings = rankable(bench.experiment, targets, options.seed)
    if not found:
        return {"grid": []}, warnings
    if len(names) < 2:
        widest = swings(bench, bench.chosen(()), found[:1], options.level)
        names = list(dict.fromkeys([*names, *(row["input"] for row in widest)]))[:2]
    across, up = bench.chosen(names)
    axes = [
        np.interp(np.linspace(0, 1, STEPS), [0, 1], dial.ends(options.level))
        for dial in (across, up)
    ]
    x, y = (each.ravel() for each in np.meshgrid(*axes))
    totals, rows = bench.totals({across.name: x, up.name: y}), []
    for response in found:
        decides = response.target.threshold is not None
        best = merits(problem, response.target, totals).argmax(axis=0) if decides else None
        rows += [
            response.row
            | {"input": across.name, "scale": across.scale, "x": float(x[cell])}
            | {"other": up.name, "other_scale": up.scale, "y": float(y[cell])}
            | {"value": float(value)}
            | ({} if best is None else {"best": contenders(problem)[best[cell]]})
            for cell, value in enumerate(response.of(totals))
        ]
    return {"grid": rows}, warnings + cautions(bench)
