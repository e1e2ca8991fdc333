"""What a study of each design may find, given the true value of what it measures.

Each function returns the chance of each finding (columns) at each true value (rows).
`size` is the effective sample size: the number of units over the design effect.
"""

import numpy as np
from scipy.special import betainc, ndtr, pdtr

from averted.uncertainty.draws import Floats

FINDINGS = 100


def of_proportion(truth: Floats, size: float) -> Floats:
    """The number of successes is binomial."""
    trials = max(1, round(size))
    edges = _edges(truth, np.sqrt(truth * (1 - truth) / trials))
    counts = np.unique(np.clip(np.floor(edges * trials), 0, trials - 1))
    return _chances(betainc(trials - counts, counts + 1, 1 - truth[:, None]))


def of_rate(truth: Floats, size: float) -> Floats:
    """The number of events in `size` units of exposure is Poisson."""
    counts = np.unique(np.maximum(np.floor(_edges(truth, np.sqrt(truth / size)) * size), 0))
    return _chances(pdtr(counts, size * truth[:, None]))


def of_mean(truth: Floats, size: float, sd: float) -> Floats:
    """The mean of measurements whose standard deviation is `sd` is normal."""
    return _normal(truth, np.full_like(truth, sd / np.sqrt(size)))


def of_efficacy(truth: Floats, size: float, control_risk: float) -> Floats:
    """A trial with `size` in each arm estimates the risk ratio, which is 1 - efficacy.

    The ratio's square root is close to normal even where the treated arm has few events. Its
    variance is by the delta method.
    """
    ratio = 1 - truth
    treated_risk = np.minimum(ratio * control_risk, 1)
    variance = ((1 - treated_risk) + ratio * (1 - control_risk)) / (4 * size * control_risk)
    return _normal(np.sqrt(ratio), np.sqrt(variance))


def _normal(centre: Floats, error: Floats) -> Floats:
    return _chances(ndtr((_edges(centre, error) - centre[:, None]) / error[:, None]))


def _edges(centre: Floats, error: Floats) -> Floats:
    """Cuts between findings: fine where the truth is likely, and reaching into the tails."""
    even = np.linspace((centre - 4 * error).min(), (centre + 4 * error).max(), FINDINGS)
    return np.union1d(even, (centre[1:] + centre[:-1]) / 2)


def _chances(cumulative: Floats) -> Floats:
    return np.diff(cumulative, axis=1, prepend=0, append=1)
