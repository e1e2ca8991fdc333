"""The cost-effectiveness frontier (Pothin et al., section 1.4.13)."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from averted.uncertainty.decisions.choice import ROUNDING, Choice
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row

Point = tuple[float, float]  # cost, effect


def frontier_rows(choice: Choice, error: Callable[[Floats], float]) -> list[Row]:
    """Each strategy's status, cheapest first.

    `icer` is against the frontier strategy before it, named in `against`. `acer` is against the
    comparator, and null unless the strategy gains health over it. `error` gives a mean's error.
    """
    points = list(zip(_means(choice.cost), _means(choice.effect), strict=True))
    undominated = sorted({p for p in points if not any(_dominates(q, p) for q in points)})
    frontier = _lower_hull(undominated)
    before = {point: previous for previous, point in pairwise(frontier)}
    named = sorted(zip(points, choice.strategies, strict=True), key=lambda x: (x[0], x[1] or ""))
    name_at = dict(reversed(named))

    def ratio_error(start: Point, end: Point) -> float:
        """By the delta method, a ratio of means errs as the mean of this residual does."""
        a, b = points.index(start), points.index(end)
        cost, effect = choice.cost[b] - choice.cost[a], choice.effect[b] - choice.effect[a]
        return error(cost - _ratio(start, end) * effect) / (end[1] - start[1])

    rows = []
    for point, strategy in named:
        gains = point[1] > points[0][1]
        status = "extendedly dominated" if point in undominated else "dominated"
        previous = before.get(point)
        rows.append(
            {
                "strategy": strategy,
                "cost": point[0],
                "effect": point[1],
                "status": "frontier" if point in frontier else status,
                "icer": _ratio(previous, point) if previous else None,
                "icer_mcse": ratio_error(previous, point) if previous else None,
                "against": name_at[previous] if previous else None,
                "incremental_cost": point[0] - points[0][0],
                "incremental_effect": point[1] - points[0][1],
                "acer": _ratio(points[0], point) if gains else None,
                "acer_mcse": ratio_error(points[0], point) if gains else None,
            }
        )
    return rows


def _means(values: Floats) -> list[float]:
    """Each strategy's mean, with those that differ only by rounding made equal."""
    means = values.mean(axis=1)
    sizes = np.abs(values).mean(axis=1)
    for lower, higher in pairwise(np.argsort(means)):
        if means[higher] - means[lower] <= ROUNDING * max(sizes[lower], sizes[higher]):
            means[higher] = means[lower]
    return [float(mean) for mean in means]


def _dominates(one: Point, other: Point) -> bool:
    return one != other and one[0] <= other[0] and one[1] >= other[1]


def _ratio(start: Point, end: Point) -> float:
    return (end[0] - start[0]) / (end[1] - start[1])


def _lower_hull(points: list[Point]) -> list[Point]:
    """Drop each point whose ICER exceeds the next one's. A point on the line between two stays."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _ratio(hull[-2], hull[-1]) > _ratio(hull[-1], point) * (1 + 1e-9):
            hull.pop()
        hull.append(point)
    return hull
