"""Coverage in every year, from a few surveys (RBM 2010, Annex 2, sections 6a and 6b).

Which surveys inform which year is settled once. The arithmetic is then done in every draw.
"""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from averted.uncertainty.arrays import Array, clip, constant, maximum, minimum, where

# Weights on surveys or on knots, by their positions.
Mix = dict[int, float]


@dataclass(frozen=True)
class History:
    """One place's record: the position of its value in each year that has one.

    `assumed` are those years whose value is a baseline rule, not a survey. `shape` is the course of
    ownership that net deliveries imply.
    """

    positions: Mapping[int, int]
    assumed: frozenset[int] = frozenset()
    shape: Mapping[int, float] = field(default_factory=dict)

    @property
    def surveyed(self) -> list[int]:
        return sorted(self.positions.keys() - self.assumed)


@dataclass(frozen=True)
class _Knot:
    """A mix of surveys that does not fall below the lower of the `floor` surveys."""

    mix: Mix
    floor: tuple[int, int] | None = None


class Paths:
    """Knots are the surveys and the years that deliveries shape; other years are mixes of knots."""

    def __init__(self, histories: Sequence[History], years: Sequence[int], survey_dim: str) -> None:
        self._dim = survey_dim
        self._knots: list[_Knot] = []
        mixes, projected, latest = [], [], []
        for history in histories:
            knots = _knots(history)
            at = {year: len(self._knots) + offset for offset, year in enumerate(sorted(knots))}
            self._knots += [knots[year] for year in sorted(knots)]
            mixes += [_mix(history, at, year) for year in years]
            last = max(history.positions)
            projected.append([year > last for year in years])
            latest.append(history.positions[last])
        self._years = _terms(mixes, (len(histories), len(years)), "place", "year")
        self._projected = constant(projected, "place", "year")
        self._latest = constant(latest, "place")

    def coverage(self, surveys: Array, cap: Array) -> Array:
        """Coverage by place and year. A projection stays under the cap, or the last survey."""
        shape = (len(self._knots),)
        knots = _mixed(surveys, self._dim, _terms([k.mix for k in self._knots], shape, "knot"))
        if any(knot.floor for knot in self._knots):
            pairs = np.array([knot.floor or (0, 0) for knot in self._knots]).T
            floor = minimum(*(surveys.take(self._dim, constant(side, "knot")) for side in pairs))
            has_floor = constant([knot.floor is not None for knot in self._knots], "knot")
            knots = maximum(knots, floor * has_floor)
        ceiling = maximum(cap, surveys.take(self._dim, self._latest))
        return clip(_mixed(knots, "knot", self._years), 0, where(self._projected, ceiling, 1))


def _knots(history: History) -> dict[int, _Knot]:
    at, shape = history.positions, history.shape
    knots = {year: _Knot({position: 1.0}) for year, position in at.items()}
    inside = [year for year in history.surveyed if year in shape]
    for year in sorted(shape.keys() - at.keys()) if inside else ():
        before = max((each for each in at if each < year), default=None)
        after = min((each for each in at if each > year), default=None)
        if before is None:
            continue
        if after is not None and before in shape and after in shape:
            rise = shape[after] - shape[before]
            if rise > 0:
                part = (shape[year] - shape[before]) / rise
                knots[year] = _Knot({at[before]: 1 - part, at[after]: part})
        elif after in inside and after is not None and shape[after] > 0:
            knots[year] = _Knot({at[after]: shape[year] / shape[after]}, (at[before], at[after]))
        elif after is None and before in inside and shape[before] > 0:
            knots[year] = _Knot({at[before]: shape[year] / shape[before]})
    return knots


def _mix(history: History, at: Mapping[int, int], year: int) -> Mix:
    known = sorted(at)
    if year in at or year < known[0]:
        return {at[max(year, known[0])]: 1.0}
    if year < known[-1]:
        following = bisect.bisect(known, year)
        before, after = known[following - 1], known[following]
        part = (year - before) / (after - before)
        return {at[before]: 1 - part, at[after]: part}
    # Beyond the record: the slope from the earliest survey, or the baseline, to the latest.
    span = history.surveyed if len(history.surveyed) > 1 else sorted(history.positions)
    mix = {at[known[-1]]: 1.0}
    if len(span) > 1:
        steps = (year - known[-1]) / (span[-1] - span[0])
        mix[at[span[0]]] = -steps
        mix[at[span[-1]]] = mix.get(at[span[-1]], 0.0) + steps
    return mix


def _terms(mixes: Sequence[Mix], shape: tuple[int, ...], *dims: str) -> list[tuple[Array, Array]]:
    """The mixes as a few pairs of positions and weights, padded with weights of zero."""
    width = max(map(len, mixes))
    padded = np.array([[*mix.items(), *[(0, 0.0)] * (width - len(mix))] for mix in mixes])
    return [
        (constant(term[:, 0].reshape(shape), *dims), constant(term[:, 1].reshape(shape), *dims))
        for term in padded.swapaxes(0, 1)
    ]


def _mixed(values: Array, dim: str, terms: Sequence[tuple[Array, Array]]) -> Array:
    first, *rest = (values.take(dim, positions) * weights for positions, weights in terms)
    return sum(rest, first)
