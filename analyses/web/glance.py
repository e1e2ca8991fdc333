"""The headline figures alone, quickly enough to follow typing.

Building PyMC's variables takes most of a small run's time, so an input that has not changed keeps
its draws. Each variable has its own stream, so they are the very draws of a whole run.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from averted import outputs
from averted.declare import Sampled
from averted.loading.assemble import Plan
from averted.running.describe import headline
from averted.uncertainty.engine.factors import Factor, find_factors
from averted.uncertainty.engine.graph import Block, Sampler
from averted.uncertainty.engine.propagate import block_size, propagate
from averted.uncertainty.options import Options
from averted.uncertainty.problem import Problem

MOST_NUMBERS_KEPT = 4_000_000


class Glance:
    """Remembers the draws of the last analysis that it saw."""

    def __init__(self) -> None:
        self._drawn: dict[Hashable, Block] = {}

    def at(self, plan: Plan) -> Plan:
        """The plan cut down to its headline outputs, where that gives the same figures."""
        whole, options = plan.problem, plan.options
        cells = sum(len(given.priors) for given in whole.inputs.values() if not given.is_fixed)
        plain = (
            plan.setup.sampler is None and options.sampling == "random" and not options.precision
        )
        if not (plain and 0 < cells * options.draws <= MOST_NUMBERS_KEPT):
            return plan

        def sampler(_: Problem, options: Options) -> Sampled:
            draws = propagate(problem, options, posterior=self._values(whole, options))
            return Sampled(replace(draws, inputs={}, sampling="random"))

        problem = whole.only({*headline(plan), outputs.THRESHOLD.name})
        setup = replace(plan.setup, sampler=sampler, finishers=())
        # The draws already carry the correlations, and keep no inputs to be valued in groups.
        apart = tuple(
            {name: replace(given, group="") for name, given in scenario.items()}
            for scenario in whole.scenarios
        )
        return replace(
            plan, problem=replace(problem, correlations=(), scenarios=apart), setup=setup
        )

    def _values(self, problem: Problem, options: Options) -> Block:
        size = block_size(problem)
        drawn: dict[Hashable, Block] = {}
        for factor in find_factors(problem):
            inputs = tuple((key, problem.inputs[key]) for key in factor.keys)
            identity = (inputs, problem.correlations, size, options.seed, options.draws)
            # Two inputs can be equal and still differ in the correlation of their joint draws.
            same = identity in self._drawn and all(given.scores is None for _, given in inputs)
            drawn[identity] = self._drawn[identity] if same else _draw(factor, size, options)
        self._drawn = drawn
        return {key: values for block in drawn.values() for key, values in block.items()}


def _draw(factor: Factor, size: int, options: Options) -> Block:
    sample, starts = Sampler([factor]), enumerate(range(0, options.draws, size))
    blocks = [sample(options.seed, at, min(size, options.draws - start)) for at, start in starts]
    return {key: np.concatenate([block[key] for block in blocks]) for key in factor.keys}
