"""Draws from an earlier analysis, as priors that keep their correlation."""

import numpy as np
from numpy.typing import NDArray

from averted.priors.errors import InputError
from averted.priors.families import KNOT_SCORES, NUMPY
from averted.priors.prior import Prior
from averted.priors.ranges import show

FEWEST_DRAWS = 100


def from_joint_draws(draws: NDArray[np.float64]) -> tuple[list[Prior], NDArray[np.float64]]:
    """A prior for each column of draws, and the correlation of their normal scores.

    Smooth margins joined by a Gaussian copula, unlike resampled rows, can be ranked by Sobol's
    method and updated by NUTS.
    """
    count = len(draws)
    if count < FEWEST_DRAWS:
        raise InputError(
            f"{count} draws are too few to describe a prior.", f"Give {FEWEST_DRAWS} or more."
        )
    knots = np.quantile(draws, NUMPY.ndtr(KNOT_SCORES), axis=0, method="hazen").T
    priors = []
    for column, (low, median, high) in zip(
        knots, np.quantile(draws, [0.025, 0.5, 0.975], axis=0).T, strict=True
    ):
        text = f"interval({', '.join(show(value, digits=4) for value in (median, low, high))})"
        priors.append(Prior("empirical", tuple(column.tolist()), float(median), text=text))
    ordered = np.sort(draws, axis=0)
    mid_ranks = np.column_stack(
        [
            (np.searchsorted(pool, values, "left") + np.searchsorted(pool, values, "right")) / 2
            for pool, values in zip(ordered.T, draws.T, strict=True)
        ]
    )
    scores = NUMPY.ndtri(mid_ranks / count)
    scores -= scores.mean(axis=0)
    scores /= np.maximum(np.linalg.norm(scores, axis=0), 1e-12)
    correlation = scores.T @ scores
    np.fill_diagonal(correlation, 1.0)
    return priors, correlation
