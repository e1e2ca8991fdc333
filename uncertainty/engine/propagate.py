"""Draws of every output, computed in blocks so that memory stays bounded."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from averted.uncertainty.draws import Draws, Floats
from averted.uncertainty.engine.collecting import Collector
from averted.uncertainty.engine.factors import Factor, find_factors
from averted.uncertainty.engine.graph import Block, Evaluator, Quantiles, Sampler
from averted.uncertainty.engine.scores import SobolScores, rotation_toward
from averted.uncertainty.engine.threads import in_threads, worker_count
from averted.uncertainty.options import Options
from averted.uncertainty.problem import Problem

# Numbers in a block's largest array: enough to hide Python's overhead, few enough to stay in cache.
BLOCK_CELLS = 2**17
LARGEST_BLOCK = 2**15
SCRAMBLES = 8


def block_size(problem: Problem) -> int:
    """A power of two that depends on the problem alone, never on the machine."""
    return min(LARGEST_BLOCK, 2 ** max(3, int(math.log2(max(BLOCK_CELLS / problem.width, 1)))))


@dataclass(frozen=True)
class _Task:
    number: int
    start: int
    stop: int
    scores: list[Floats] | None = None


class _Worker:
    def __init__(self, problem: Problem, factors: list[Factor], options: Options) -> None:
        self.seed = options.seed
        self.evaluate = Evaluator(problem, list(problem.points))
        self.quantiles = [Quantiles(f) for f in factors] if options.sampling == "sobol" else []
        drawn = factors and not self.quantiles
        self.sample = Sampler(factors) if drawn else None

    def inputs(self, task: _Task) -> Block:
        if self.sample:
            return self.sample(self.seed, task.number, task.stop - task.start)
        pairs = zip(self.quantiles, task.scores or [], strict=True)
        return {key: values for at, scores in pairs for key, values in at(scores).items()}

    def totals(self, scores: list[Floats]) -> Floats:
        """Each total at these scores, for the first strategy and for each increment over it."""
        count = len(scores[0])
        results = self.evaluate(self.inputs(_Task(0, 0, count, scores)), count)
        totals = [each for view, each in results.items() if not view.dims]
        increments = [other - first for first, *others in totals for other in others]
        return np.array([*increments, *(each[0] for each in totals)]).reshape(-1, count)


def propagate(
    problem: Problem,
    options: Options,
    *,
    keep_columns: bool = False,
    posterior: Mapping[str, Floats] | None = None,
    chains: int = 1,
) -> Draws:
    """Draw every input and evaluate the formula.

    Shared inputs' draws are always kept, and columns' with `keep_columns`. `posterior` holds
    values, by key and with the axes (draw, cell), that stand in for whole factors; its `chains`
    lie one after another, and it sets the number of draws.
    """
    given = dict(posterior or {})
    factors = [factor for factor in find_factors(problem) if factor.keys[0] not in given]
    count = options.draws
    if given:
        count = len(next(iter(given.values())))
        options = Options(count, options.seed, workers=options.workers, progress=options.progress)
    elif options.sampling == "sobol":
        chains = SCRAMBLES
        count = chains * math.ceil(count / chains)
    kept = [key for key, each in problem.uncertain.items() if keep_columns or not each.dims]
    store = Collector(problem, count, chains, kept)
    worker = _Worker(problem, factors, options)

    def work(task: _Task) -> int:
        block = worker.inputs(task) | {k: v[task.start : task.stop] for k, v in given.items()}
        store.put(task.start, task.stop, block, worker.evaluate(block, task.stop - task.start))
        return task.stop

    size = block_size(problem)
    threads = worker_count(options.workers, count // size)
    for done in in_threads(work, _tasks(factors, options, count, size, worker), threads):
        options.progress("Drawing", done, count)
    return store.draws("nuts" if given else options.sampling)


def _tasks(
    factors: list[Factor], options: Options, count: int, size: int, pilot: _Worker
) -> Iterator[_Task]:
    if options.sampling != "sobol" or not factors:
        for number, start in enumerate(range(0, count, size)):
            yield _Task(number, start, min(start + size, count))
        return
    rotation = rotation_toward(pilot.totals, factors)
    length = count // SCRAMBLES
    for scramble in range(SCRAMBLES):
        sequence = SobolScores(factors, (options.seed, scramble), rotation)
        end = (scramble + 1) * length
        for start in range(end - length, end, size):
            stop = min(start + size, end)
            yield _Task(scramble, start, stop, sequence.next(stop - start))
