"""Rainfall as a predictor of a short malaria season (Cairns 2012, Figure 1)."""

from collections.abc import Sequence

import numpy as np

from averted.models.smc.seasons import RAINFALL_RULE, Definition, find_peak
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row, Tables

WINDOWS = range(2, 7)
CUTOFFS = [step / 20 for step in range(21)]


def roc_tables(rainfall: Sequence[Floats], seasonal: Sequence[bool]) -> Tables:
    """Every window and cutoff; and each window's best cutoff, the best of all first.

    Some places must be seasonal, and some not.
    """
    truth = np.array(seasonal)
    curves, predictors = [], []
    for months in WINDOWS:
        shares = np.array([find_peak(years, months).share for years in rainfall])
        rows = [_point(shares, truth, Definition(months, c, strictly=True)) for c in CUTOFFS]
        curves += rows
        best = max(rows, key=lambda row: (row["youden"], -abs(row["cutoff"] - RAINFALL_RULE.share)))
        predictors.append(best | {"auc": area_under_curve(shares[truth], shares[~truth])})
    predictors.sort(key=lambda row: (-row["youden"], -row["auc"]))
    return {"roc": curves, "rainfall_predictors": predictors}


def area_under_curve(positives: Floats, negatives: Floats) -> float:
    """The chance that a seasonal place has the more seasonal rain. A tie counts as half."""
    return float((np.sign(np.round(positives[:, None] - negatives, 12)).mean() + 1) / 2)


def _point(shares: Floats, truth: np.typing.NDArray[np.bool_], rule: Definition) -> Row:
    predicted = np.array([rule.is_met(share) for share in shares])
    row: Row = {"months": rule.months, "cutoff": rule.share}
    row |= _proportion("sensitivity", predicted[truth]) | _proportion(
        "specificity", ~predicted[~truth]
    )
    return row | {"youden": round(row["sensitivity"] + row["specificity"] - 1, 12)}


def _proportion(name: str, right: np.typing.NDArray[np.bool_]) -> Row:
    """With its 95% Jeffreys interval."""
    from scipy.special import betaincinv

    hits, count = int(right.sum()), len(right)
    low, high = betaincinv(hits + 0.5, count - hits + 0.5, [0.025, 0.975]).tolist()
    return {
        name: hits / count,
        f"{name}_low": low if hits else 0.0,
        f"{name}_high": high if hits < count else 1.0,
    }
