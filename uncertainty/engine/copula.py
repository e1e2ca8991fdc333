"""Rank correlations as a Gaussian copula.

Each input's normal score is the sum of a part common to all places and, for a column, a part of
each place's own. So correlations between inputs and across a column need no matrix of cells.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from averted.priors.errors import InputError
from averted.uncertainty.draws import Floats
from averted.uncertainty.problem import Correlation

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Loadings:
    """Row i weighs the independent common and own scores that make input i's score."""

    common: Floats
    own: Floats


def score_correlation(rank: float) -> float:
    """The correlation of normal scores that gives this Spearman correlation."""
    return float(np.round(2 * np.sin(np.pi * rank / 6), 15))


def square_root(matrix: Floats) -> Floats:
    """The symmetric root, which also exists where a correlation is perfect."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def loadings(is_column: Mapping[str, bool], correlations: Sequence[Correlation]) -> Loadings:
    """Loadings for one connected set of inputs, in the order of `is_column`."""
    names = list(is_column)
    shared = ~np.array(list(is_column.values()))
    between, across = np.eye(len(names)), np.full(len(names), np.nan)
    for each in correlations:
        i, j = names.index(each.first), names.index(each.second)
        if i == j:
            across[i] = score_correlation(each.rank)
        else:
            between[i, j] = between[j, i] = score_correlation(each.rank)
    _require_possible(between, names)
    # Cells that follow a shared input must move together by at least this much.
    implied = between[:, shared] @ np.linalg.pinv(between[shared][:, shared]) @ between[shared]
    common_share = np.where(np.isnan(across), implied.diagonal(), across)
    _require_possible(np.diag(common_share - implied.diagonal()), names)
    spare = np.sqrt(np.maximum(common_share - implied.diagonal(), 0)) * ~shared
    private = np.sqrt(np.maximum(1 - common_share, 0)) * ~shared
    room = np.outer(spare, spare) + np.outer(private, private)
    left = between - implied
    strength = np.divide(left, room, out=np.zeros_like(room), where=room > TOLERANCE)
    common = implied + strength * np.outer(spare, spare)
    own = strength * np.outer(private, private)
    for matrix in (common, own, -np.diag(np.abs(common + own - between).max(axis=1)) * 1e-3):
        _require_possible(matrix, names)
    return Loadings(square_root(common), square_root(own))


def _require_possible(matrix: Floats, names: Sequence[str]) -> None:
    if np.linalg.eigvalsh(matrix).min() < -TOLERANCE:
        raise InputError(
            f"no joint distribution has these correlations among {', '.join(names)}.",
            "Weaken them, or make them agree: if a follows b and b follows c, a must follow c too. "
            "A pair that is not listed has a correlation of 0.",
        )
