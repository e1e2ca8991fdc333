"""Data about a problem's inputs or outputs, and the quantity that each is an observation of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np

from averted.priors.errors import InputError, suggestion
from averted.priors.prior import Prior
from averted.uncertainty.arrays import DRAW, Array, as_array, concatenate, constant
from averted.uncertainty.draws import Label
from averted.uncertainty.problem import Problem

OBSERVATION = "observation"
Kind = Literal["binomial", "poisson", "negative binomial", "normal"]


@dataclass(frozen=True)
class Nuisance:
    """A reporting rate or a dispersion. Observations that hold the same `name` share it."""

    name: str
    prior: Prior


@dataclass(frozen=True)
class Observation:
    """`value` is the successes, count or estimate; `size` the trials, exposure or standard error.

    Successes and trials are already divided by the design effect. `reporting` may name an input.
    """

    of: str
    kind: Kind
    value: float
    size: float
    where: str
    cell: Mapping[str, Label] = field(default_factory=dict)
    strategy: str | None = None
    reporting: Nuisance | str | None = None
    dispersion: Nuisance | None = None

    @property
    def title(self) -> str:
        labels = [str(label) for label in (*self.cell.values(), self.strategy) if label is not None]
        return f"{self.of} ({', '.join(labels)})" if labels else self.of


class Quantities:
    """Every input and output of every strategy, at some values of the inputs."""

    def __init__(self, problem: Problem, arrays: Mapping[str, Array]) -> None:
        self._problem = problem
        self._inputs = problem.values(arrays)
        self._outputs = cache(lambda strategy: problem.formula(self._inputs[strategy]))

    def pick(self, name: str, cells: Sequence[Mapping[str, Label]], strategy: int) -> Array:
        """One quantity at cells that all name the same dimensions, along `observation`."""
        array = self._split(name, set(cells[0]), strategy)
        dims = [dim for dim in array.dims if dim != DRAW]
        if not dims:
            return array.expand(**{OBSERVATION: len(cells)})
        positions = [[self._problem.coords[dim].index(cell[dim]) for cell in cells] for dim in dims]
        leading = {DRAW: None} if DRAW in array.sizes else {}
        picker = (*[slice(None)] * len(leading), *map(np.array, positions))
        data = array.laid_out((*leading, *dims))[picker]
        return Array(data, {**leading, OBSERVATION: len(cells)})

    def along(self, wanted: Sequence[tuple[str, Observation]]) -> Array:
        """For each pair, the named quantity at that observation's cell and strategy."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        for position, (name, seen) in enumerate(wanted):
            groups.setdefault((name, seen.strategy, frozenset(seen.cell)), []).append(position)
        strategies = self._problem.strategies
        parts = [
            self.pick(
                name,
                [wanted[member][1].cell for member in members],
                strategies.index(strategy) if strategy else 0,
            )
            for (name, strategy, _), members in groups.items()
        ]
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(np.concatenate(list(groups.values())))
        return concatenate(OBSERVATION, parts).take(OBSERVATION, constant(order, OBSERVATION))

    def _split(self, name: str, dims: set[str], strategy: int) -> Array:
        """The quantity with no dimension but those named. An output comes before an input."""
        inputs = self._inputs[strategy]
        # Data on an input have no need of the formula.
        is_input = name in inputs and name not in self._problem.outputs
        outputs = {} if is_input else self._outputs(strategy)
        if name not in outputs and name not in inputs:
            cure = suggestion(name, [*outputs, *inputs])
            raise InputError(f'"{name}" is neither an input nor an output.', cure)
        result = outputs[name] if name in outputs else inputs[name]
        splits = result if isinstance(result, tuple) else (as_array(result),)
        # An input that all places share is the same number wherever it is measured.
        needed = dims if name in outputs else dims - {"place"}
        array = next((split for split in splits if needed <= set(split.dims)), None)
        if array is None:
            extra = " and ".join(sorted(needed - set(splits[0].dims)))
            cure = f"Leave the {extra} out."
            if "year" in needed and f"yearly_{name}" in outputs:
                cure = f'Did you mean "yearly_{name}"?'
            raise InputError(f"{name} is not split by {extra}.", cure)
        if name in outputs and self._problem.outputs[name].additive:
            return array.keep(*dims)
        if unsaid := " and ".join(dim for dim in array.dims if dim not in (DRAW, *dims)):
            raise InputError(f"{name} has a value for each {unsaid}.", f"Say which {unsaid}.")
        return array


def nuisances(observations: Sequence[Observation]) -> list[Nuisance]:
    held = (each for seen in observations for each in (seen.reporting, seen.dispersion))
    return list({each.name: each for each in held if isinstance(each, Nuisance)}.values())
