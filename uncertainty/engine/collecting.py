"""Blocks of results, gathered into the `Draws` of a run."""

from collections.abc import Mapping

import numpy as np

from averted.uncertainty.draws import Draws, Floats, Sampling, View
from averted.uncertainty.engine.finite import require_finite
from averted.uncertainty.engine.graph import Block
from averted.uncertainty.problem import Problem

# Numbers kept for the breakdowns of all outputs and inputs together: 800 MB.
MOST_KEPT = 100_000_000
FEWEST_KEPT = 256


class Collector:
    """Room for the draws. Totals keep every draw, and breakdowns as many as fit."""

    def __init__(self, problem: Problem, count: int, chains: int, input_keys: list[str]) -> None:
        self.problem, self.chains, self.keys = problem, chains, input_keys
        columns = [problem.inputs[key] for key in self.keys if problem.inputs[key].dims]
        cells = sum(points.size for view, points in problem.points.items() if view.dims)
        cells += sum(len(given.priors) for given in columns) * len(problem.scenarios)
        each = min(count, max(FEWEST_KEPT, MOST_KEPT // max(cells, 1))) // chains
        self.kept = (np.arange(chains)[:, None] * (count // chains) + np.arange(each)).ravel()
        self.count = count
        strategies = len(problem.scenarios)
        self.outputs = {view: self._room(strategies, view.dims) for view in problem.points}
        self.inputs = {key: self._room(1, problem.inputs[key].dims)[0] for key in self.keys}

    def _room(self, strategies: int, dims: tuple[str, ...]) -> Floats:
        count = len(self.kept) if dims else self.count
        return np.empty((strategies, count, *self.problem.shape(dims)))

    def put(
        self, start: int, stop: int, block: Block, results: Mapping[View, list[Floats]]
    ) -> None:
        require_finite(self.problem, results, block)
        first, last = np.searchsorted(self.kept, [start, stop])
        picked = self.kept[first:last] - start
        rows = slice(None) if len(picked) == stop - start else picked

        def write(room: Floats, values: Floats) -> None:
            if room.ndim == 1:
                room[start:stop] = values.reshape(-1)
            else:
                room[first:last] = values[rows].reshape(-1, *room.shape[1:])

        for view, by_strategy in results.items():
            for room, values in zip(self.outputs[view], by_strategy, strict=True):
                write(room, values)
        for key, room in self.inputs.items():
            write(room, block[key])

    def draws(self, sampling: Sampling) -> Draws:
        return Draws(
            outputs=self.outputs,
            points=self.problem.points,
            coords=self.problem.coords,
            strategies=self.problem.strategies,
            inputs=self._input_views(),
            kept=self.kept if len(self.kept) < self.count else None,
            chains=self.chains,
            sampling=sampling,
        )

    def _input_views(self) -> dict[View, Floats]:
        problem = self.problem
        views: dict[View, Floats] = {}
        for name in dict.fromkeys(problem.inputs[key].name for key in self.keys):
            keys = [each[name] for each in problem.keys if name in each]
            drawn = {problem.inputs[key].dims for key in keys if not problem.inputs[key].is_fixed}
            dims = max((problem.inputs[key].dims for key in keys), key=len)
            if len(keys) < len(problem.keys) or drawn != {dims}:
                # The strategies do not hold this input alike, so each prior stands by itself.
                views |= {
                    View(key, problem.inputs[key].dims): self._for_all(self.inputs[key])
                    for key in dict.fromkeys(keys)
                    if key in self.inputs
                }
            elif len(set(keys)) == 1:
                views[View(name, dims)] = self._for_all(self.inputs[keys[0]])
            else:
                parts = [self.inputs.get(k, problem.point_of(problem.inputs[k]).data) for k in keys]
                views[View(name, dims)] = np.stack(np.broadcast_arrays(*parts))
        return views

    def _for_all(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (len(self.problem.scenarios), *values.shape))
