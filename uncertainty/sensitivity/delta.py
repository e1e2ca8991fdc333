"""Borgonovo's delta, by SALib: the mean shift in the output's density from knowing an input."""

import warnings

import numpy as np

from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Tables
from averted.uncertainty.sensitivity import distribution_free
from averted.uncertainty.sensitivity.methods import Request

MOST_SLICES = 24


def analyse(request: Request) -> tuple[Tables, list[str]]:
    return distribution_free.analyse(request, "delta", index)


def index(given: Floats, output: Floats) -> float:
    """Delta is the same on any rising scale, so we use normal scores, whose density is easy to fit.

    SALib's `analyze` would reseed NumPy and change the warning filters, so we call its estimator.
    """
    from SALib.analyze.delta import calc_delta
    from scipy.special import ndtri
    from scipy.stats import rankdata

    # SALib skips a slice whose outputs are all the same, though it is the most telling kind.
    jitter = np.random.default_rng(0).standard_normal(len(output))
    scores = ndtri(rankdata(output) / (len(output) + 1)) + 0.05 * jitter
    slices = min(MOST_SLICES, round(len(output) ** (1 / 3)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        edges = np.linspace(0, len(output), slices + 1)
        return float(calc_delta(scores, np.linspace(-4, 4, 100), given, edges))
