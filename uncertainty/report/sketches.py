"""A prior as a small picture."""

import numpy as np

from averted.priors.errors import InputError
from averted.priors.notation import parse_prior
from averted.priors.prior import Prior
from averted.priors.ranges import NOT_NEGATIVE, SHARE
from averted.uncertainty.report.blocks import Sketch
from averted.uncertainty.results import Row

POINTS = 41
SCORES = np.linspace(-3.2, 3.2, 257)
# The share of a normal distribution below each score, summed here so that SciPy is not needed.
_DENSITY = np.exp(-(SCORES**2) / 2)
BELOW = np.cumsum(_DENSITY) / _DENSITY.sum()


def sketch(prior: Prior, low: float, high: float, alt: str) -> Sketch | None:
    """The prior's density, with the part from `low` to `high` marked. None for a fixed value."""
    if prior.is_fixed or not high > low:
        return None
    reach = 0.3 * (high - low)
    start, end = low - reach, high + reach
    half_step = (end - start) / (POINTS - 1) / 2
    edges = np.linspace(start - half_step, end + half_step, POINTS + 1)
    heights = np.diff(np.interp(edges, prior.at_score(SCORES), BELOW))
    margin = reach / (end - start)
    return Sketch((heights / heights.max()).tolist(), margin, 1 - margin, alt)


def sketch_of_row(row: Row, alt: str) -> Sketch | None:
    """The picture for a row of `inputs`, from its notation or else from its three figures."""
    if row.get("low") is None or row.get("high") is None:
        return None
    low, high = row["low"], row["high"]
    text = str(row.get("prior") or "")
    within = None if low < 0 else SHARE if high <= 1 and "%" in text else NOT_NEGATIVE
    figures = f"interval({row.get('median')}, {low}, {high})"
    for written, limits in ((text, within), (text, None), (figures, None)):
        try:
            return sketch(parse_prior(written, limits), low, high, alt)
        except InputError:
            continue
    return None
