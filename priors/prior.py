"""A validated prior for one uncertain number."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from averted.priors.families import NUMPY, QUANTILES
from averted.priors.ranges import Range

Origin = Literal["user", "published", "assumption"]


@dataclass(frozen=True)
class Prior:
    """Build one with `parse_prior`. Two priors are equal when they are the same distribution.

    `point` is the value that a paper would use. Draws beyond `held_within` are set to its limit.
    `notes` say where the prior could not be just what was written.
    """

    family: str
    parameters: tuple[float, ...]
    point: float
    held_within: Range | None = None
    text: str = field(default="", compare=False)
    source: str = field(default="", compare=False)
    origin: Origin = field(default="user", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    def quantile(self, probability: ArrayLike) -> NDArray[np.float64]:
        return self.at_score(NUMPY.ndtri(probability))

    def at_score(self, score: ArrayLike) -> NDArray[np.float64]:
        """The value that lies at a standard normal score."""
        with np.errstate(over="ignore"):
            values = QUANTILES[self.family](NUMPY, np.asarray(score, float), *self.parameters)
        if self.held_within:
            values = np.clip(values, self.held_within.low, self.held_within.high)
        return np.asarray(values)

    def __str__(self) -> str:
        return self.text


def by_family(priors: Sequence[Prior]) -> dict[str, tuple[NDArray[np.intp], NDArray[np.float64]]]:
    """For each family, the positions of its priors and their parameters, one row a parameter."""
    positions: dict[str, list[int]] = {}
    for position, prior in enumerate(priors):
        positions.setdefault(prior.family, []).append(position)
    return {
        family: (np.array(cells), np.array([priors[cell].parameters for cell in cells]).T.copy())
        for family, cells in positions.items()
    }
