"""Saltelli's design: totals for a sample A, for A with each factor from B, and for B.

We lay it out ourselves. Swapping a factor's values, rather than its points of the unit cube,
evaluates each slow quantile function twice instead of once for every factor, and only the part of
the formula that the factor reaches is computed again.
"""

import math

import numpy as np

from averted.uncertainty.draws import Floats
from averted.uncertainty.engine.finite import require_finite
from averted.uncertainty.engine.program import Swaps
from averted.uncertainty.engine.propagate import block_size
from averted.uncertainty.sensitivity.design import Experiment, merged

# Of A's working, for each thread: 130 MB.
MOST_REMEMBERED = 2**24


class Saltelli:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment, evaluate = experiment, experiment.evaluate
        groups = [{evaluate.keys.index(key) for key in each.keys} for each in experiment.factors]
        self._swaps = Swaps(evaluate.program, groups)
        medians = merged(experiment.medians())
        for_a_draw = self._swaps.numbers_remembered(evaluate.arguments(medians, 1))
        fitting = 2 ** max(3, int(math.log2(MOST_REMEMBERED / max(for_a_draw, 1))))
        self.block_size = min(block_size(experiment.problem), fitting)

    def totals(self, scores: list[Floats]) -> dict[str, Floats]:
        """Totals with the axes (strategy, draw, run), from each factor's scores in A, then in B."""
        experiment, evaluate = self._experiment, self._experiment.evaluate
        half, count = len(experiment.factors), len(scores[0])
        by_factor = experiment.values(scores[half:])
        a, b = merged(experiment.values(scores[:half])), merged(by_factor)
        base, other = (evaluate.arguments(block, count) for block in (a, b))
        outputs = [*self._swaps(base, other), evaluate.program(*other)]
        runs = [evaluate.by_view(each, count) for each in outputs]
        for run, swapped in zip(runs, ({}, *by_factor, b), strict=True):
            require_finite(experiment.problem, run, a | swapped)
        return {view.name: np.stack([run[view] for run in runs], axis=-1) for view in runs[0]}
