"""Each kind of observation: its log likelihood for sampling, and its distribution for checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from averted.uncertainty import stack
from averted.uncertainty.arrays import Array, concatenate, constant
from averted.uncertainty.draws import Floats
from averted.uncertainty.learning.updating.observations import (
    OBSERVATION,
    Nuisance,
    Observation,
    Quantities,
    nuisances,
)

TINY = 1e-12
_NUMPY = SimpleNamespace(
    clip=np.clip, log=np.log, log1p=np.log1p, maximum=np.maximum, gammaln=special.gammaln
)


def expectations(
    observations: Sequence[Observation], quantities: Quantities, uncertain: Array | None
) -> tuple[Array, Array]:
    """Each observation's expected proportion, count or value, and its dispersion.

    `uncertain` holds the values of `nuisances(observations)` along `observation`.
    """
    expected = quantities.along([(seen.of, seen) for seen in observations])
    counted = [seen.kind in ("poisson", "negative binomial") for seen in observations]
    sizes = np.where(counted, [seen.size for seen in observations], 1)
    named = [(seen.reporting, seen) for seen in observations if isinstance(seen.reporting, str)]
    choices = [constant([1], OBSERVATION), *([] if uncertain is None else [uncertain])]
    choices += [quantities.along(named)] if named else []
    pool = concatenate(OBSERVATION, choices)
    slots = {each.name: slot for slot, each in enumerate(nuisances(observations), start=1)}
    inputs = iter(range(len(slots) + 1, len(slots) + len(named) + 1))

    def picked(held: Sequence[Nuisance | str | None]) -> Array:
        positions = [
            slots[each.name] if isinstance(each, Nuisance) else next(inputs) if each else 0
            for each in held
        ]
        return pool.take(OBSERVATION, constant(positions, OBSERVATION))

    reporting = picked([seen.reporting for seen in observations])
    dispersion = picked([seen.dispersion for seen in observations])
    return expected * constant(sizes, OBSERVATION) * reporting, dispersion


def by_kind(observations: Sequence[Observation]) -> Mapping[str, tuple[Any, Floats, Floats]]:
    """For each kind, the positions of its observations, their values and their sizes."""
    kinds = np.array([seen.kind for seen in observations])
    values, sizes = np.array([(seen.value, seen.size) for seen in observations]).T
    positions = {kind: np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds.tolist())}
    return {kind: (at, values[at], sizes[at]) for kind, at in positions.items()}


def log_likelihood(observations: Sequence[Observation], expected: Any, dispersion: Any) -> Any:
    """Up to a constant. Counts may be fractional, which PyMC's own distributions refuse."""
    pt: Any = _NUMPY
    if not (isinstance(expected, np.ndarray) and isinstance(dispersion, np.ndarray)):
        pt = stack.pytensor().tensor
        expected, dispersion = map(pt.as_tensor_variable, (expected, dispersion))
    total = 0.0
    for kind, (at, value, size) in by_kind(observations).items():
        mean = expected[..., at]
        if kind == "normal":
            terms = -0.5 * ((value - mean) / size) ** 2
        elif kind == "binomial":
            p = pt.clip(mean, TINY, 1 - TINY)
            terms = value * pt.log(p) + (size - value) * pt.log1p(-p)
        elif kind == "poisson":
            mean = pt.maximum(mean, TINY)
            terms = value * pt.log(mean / np.maximum(value, 1)) - (mean - value)
        else:
            mean, k = pt.maximum(mean, TINY), pt.maximum(dispersion[..., at], TINY)
            terms = pt.gammaln(value + k) - pt.gammaln(k)
            terms -= k * pt.log1p(mean / k) + value * pt.log1p(k / mean)
        total += terms.sum(axis=-1)
    return total


@dataclass(frozen=True)
class Prediction:
    """What one observation would be, over some draws: a proportion, a count or a value."""

    median: float
    low: float
    high: float
    # Twice the chance of a result at least as far out on the same side.
    p_value: float


def predict(
    seen: Observation, expected: Floats, dispersion: Floats, level: float, rng: np.random.Generator
) -> Prediction:
    value, size = seen.value, seen.size
    mean = np.maximum(expected, TINY)
    if seen.kind == "normal":
        again: Any = rng.normal(expected, size)
        at_most = special.ndtr((value - expected) / size)
        at_least = special.ndtr((expected - value) / size)
    elif seen.kind == "binomial":
        p, whole = np.minimum(mean, 1 - TINY), max(1, round(size))
        again = rng.binomial(whole, p) / whole
        at_most = special.betainc(max(size - value, TINY), value + 1, 1 - p)
        at_least = special.betainc(max(value, TINY), size - value + 1, p)
    elif seen.kind == "poisson":
        again = rng.poisson(np.minimum(mean, 1e18))
        at_most = special.gammaincc(value + 1, mean)
        at_least = special.gammainc(max(value, TINY), mean)
    else:
        k = np.maximum(dispersion, TINY)
        again = rng.poisson(np.minimum(rng.gamma(k, mean / k), 1e18))
        at_most = special.betainc(k, value + 1, k / (k + mean))
        at_least = special.betainc(max(value, TINY), k, mean / (k + mean))
    median, low, high = np.quantile(again, [0.5, 0.5 - level / 2, 0.5 + level / 2]).tolist()
    return Prediction(median, low, high, float(min(1, 2 * at_most.mean(), 2 * at_least.mean())))
