"""A choice between strategies, as their costs and effects on shared draws."""

from dataclasses import dataclass

import numpy as np

from averted.uncertainty.draws import Draws, Floats

# The names under which a model may label the two sides of a choice that has no strategies.
DOING_NOTHING, PROGRAMME = "doing nothing", "the programme"
PLAN = "the plan"
# Figures that differ by less than this share of their size differ only by rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Choice:
    """`cost` and `effect` have the axes (strategy, draw). The comparator is first."""

    strategies: tuple[str | None, ...]
    cost: Floats
    effect: Floats

    @classmethod
    def of(cls, draws: Draws, *, cost: str, effect: str) -> "Choice":
        """Without strategies, the choice is between doing nothing and the programme (None)."""
        costs, effects = np.broadcast_arrays(draws.of(cost), draws.of(effect))
        if draws.strategies:
            return cls(draws.strategies, costs, effects)
        nothing = np.zeros_like(costs)
        return cls(
            (DOING_NOTHING, None), np.vstack([nothing, costs]), np.vstack([nothing, effects])
        )

    @property
    def count(self) -> int:
        return int(self.cost.shape[1])

    def net_benefit(self, threshold: float | Floats) -> Floats:
        """Each strategy's net benefit over the comparator's. Ties are exact, despite rounding."""
        benefit = threshold * (self.effect - self.effect[0]) - (self.cost - self.cost[0])
        rounding = ROUNDING * (np.abs(threshold * self.effect) + np.abs(self.cost)).max(axis=0)
        best = benefit.max(axis=0)
        return np.where(best - benefit <= rounding, best, benefit)


def is_best(values: Floats, benefit: Floats) -> np.ndarray:
    """Which of these averages of `benefit` (strategy, draw) are the highest, or tie with it."""
    return values >= values.max() - ROUNDING * np.abs(benefit).mean(axis=1).max()
