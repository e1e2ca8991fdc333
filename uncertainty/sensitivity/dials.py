"""Setting one or two inputs by hand, with every other input at its point value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from averted.priors.errors import InputError, suggestion
from averted.priors.prior import Prior
from averted.uncertainty.decisions.choice import DOING_NOTHING
from averted.uncertainty.draws import Floats
from averted.uncertainty.engine.factors import Source
from averted.uncertainty.engine.graph import Block
from averted.uncertainty.problem import Problem
from averted.uncertainty.sensitivity.design import Experiment, Response, Target, Totals
from averted.uncertainty.sensitivity.sampling import repeated

BOUNDED = ("triangular", "uniform")


@dataclass(frozen=True)
class Dial:
    """One input. Its settings are its values or, where it has several priors, their quantile."""

    name: str
    priors: Mapping[str, tuple[Prior, ...]]

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "Dial":
        variants = {key: given for source in sources for key, given in source.variants.items()}
        return cls(sources[0].name, {key: given.priors for key, given in variants.items()})

    @property
    def only(self) -> Prior | None:
        priors = [prior for each in self.priors.values() for prior in each]
        return priors[0] if len(priors) == 1 else None

    @property
    def scale(self) -> str:
        return "value" if self.only else "quantile"

    @property
    def point(self) -> float:
        return self.only.point if self.only else 0.5

    def at(self, probabilities: ArrayLike) -> Floats:
        return self.only.quantile(probabilities) if self.only else np.asarray(probabilities, float)

    def ends(self, level: float, *, extremes: bool = False) -> Floats:
        """The bounds of its interval or, with `extremes`, its stated minimum and maximum."""
        priors = [p for each in self.priors.values() for p in each if not p.is_fixed]
        if extremes and all(p.family in BOUNDED or p.text.startswith("pert") for p in priors):
            return self.at([0.0, 1.0])
        return self.at([(1 - level) / 2, (1 + level) / 2])

    def cells(self, settings: Floats) -> Block:
        if self.only:
            return dict.fromkeys(self.priors, settings[:, None])
        return {
            key: np.stack(
                [np.broadcast_to(p.quantile(settings), settings.shape) for p in priors], 1
            )
            for key, priors in self.priors.items()
        }


class Bench:
    """Evaluates totals at chosen settings of the dials."""

    def __init__(self, problem: Problem, targets: Sequence[Target]) -> None:
        self.experiment = Experiment(problem, targets)
        sources: dict[str, list[Source]] = {}
        for factor in self.experiment.factors:
            for source in factor.sources:
                sources.setdefault(source.name, []).append(source)
        self.dials = {name: Dial.of(each) for name, each in sources.items()}
        self._points = {
            key: np.array([[prior.point for prior in priors]])
            for dial in self.dials.values()
            for key, priors in dial.priors.items()
        }

    def chosen(self, names: Sequence[str]) -> list[Dial]:
        """The dials with these names, or all of them."""
        for name in names:
            if name not in self.dials:
                cause = f'"{name}" is not an uncertain input.'
                cure = suggestion(name, self.dials)
                if any(given.name == name for given in self.experiment.problem.inputs.values()):
                    cure = f'Give it a range to move in, such as --set "{name}=uniform(low, high)".'
                raise InputError(cause, cure, where="--input")
        return [self.dials[name] for name in dict.fromkeys(names or self.dials)]

    def totals(self, settings: Mapping[str, Floats]) -> dict[str, Floats]:
        count = len(next(iter(settings.values()), [0]))
        moved = [self.dials[name].cells(values) for name, values in settings.items()]
        return self.experiment.totals([repeated(self._points, count), *moved])


def contenders(problem: Problem) -> tuple[str | None, ...]:
    return problem.strategies or (DOING_NOTHING, None)


def merits(problem: Problem, target: Target, totals: Totals) -> Floats:
    """Each contender's lead over the comparator: more of the target, or less where it is a cost."""
    positions = range(1, len(problem.strategies)) if problem.strategies else [0]
    leads = [Response(target, at, None, target.threshold).of(totals) for at in positions]
    is_cost = not target.cost and "cost" in target.output.split("_")
    size = max(float(np.abs(totals[name]).max()) for name in target.needs)
    found = np.array([np.zeros_like(totals[target.needs[0]][0]), *leads]) * (-1 if is_cost else 1)
    # The first of strategies that differ only by rounding is the best.
    return found - 1e-13 * size * np.arange(len(found))[:, None]
