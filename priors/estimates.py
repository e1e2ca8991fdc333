"""Priors from a published estimate with an interval or a standard error."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist

from averted.priors import distributions
from averted.priors.errors import InputError
from averted.priors.prior import Prior
from averted.priors.ranges import ANY, NOT_NEGATIVE, SHARE, Range, show
from averted.priors.surveys import survey


def from_interval(
    estimate: float, low: float, high: float, *, level: float, within: Range | None, percent: bool
) -> Prior:
    """The two-piece normal with this median and these bounds, on the scale that fits the range."""
    shown = [show(value, percent=percent) for value in (estimate, low, high)]
    if not 0 < level < 1:
        raise InputError(
            f"the level must lie between 0% and 100%, and it is {show(level, percent=True)}.",
            "Write it as level=90%.",
        )
    if low > high:
        raise InputError(
            f"the interval runs backwards, from {shown[1]} to {shown[2]}.",
            "Put the lower bound first.",
        )
    if not low <= estimate <= high:
        raise InputError(
            f"the estimate {shown[0]} lies outside its interval, {shown[1]} to {shown[2]}.",
            "Correct the interval, or remove it and give a standard error.",
        )
    within = within or _implied_range(low, high, percent)
    require_within(within, estimate, low, high, percent=percent)
    if low == high:
        note = "the interval has no width, so the value is taken as certain."
        return replace(distributions.fixed(estimate), notes=(note,))
    score = NormalDist().inv_cdf(0.5 + level / 2)

    def pieces(scale: Callable[[float], float]) -> tuple[float, float, float]:
        centre = scale(estimate)
        return centre, (centre - scale(low)) / score, (scale(high) - centre) / score

    floor, ceiling = within.low, within.high
    if low == floor or high == ceiling:
        edge = within.show(floor if low == floor else ceiling)
        note = f"the interval reaches the limit of {edge}, so some draws lie exactly on it."
        return Prior("two_piece", pieces(float), estimate, held_within=within, notes=(note,))
    if math.isfinite(floor) and math.isfinite(ceiling):
        logit = pieces(lambda x: math.log((x - floor) / (ceiling - x)))
        return Prior("two_piece_logit", (floor, ceiling - floor, *logit), estimate)
    if math.isfinite(floor):
        log = pieces(lambda x: math.log(x - floor))
        return Prior("two_piece_log", (floor, 1.0, *log), estimate)
    if math.isfinite(ceiling):
        log = pieces(lambda x: -math.log(ceiling - x))
        return Prior("two_piece_log", (ceiling, -1.0, *log), estimate)
    return Prior("two_piece", pieces(float), estimate)


def from_standard_error(
    estimate: float, se: float, *, within: Range | None, percent: bool
) -> Prior:
    """A beta for a proportion, a normal for what can be negative, and otherwise a gamma."""
    if se < 0:
        raise InputError(f"se must be 0 or more, and it is {show(se)}.", "Remove the minus.")
    within = within or _implied_range(estimate, estimate, percent)
    require_within(within, estimate, percent=percent)
    if within.is_share:
        return survey(estimate, se=se)
    if within.low < 0:
        return distributions.normal(estimate, se)
    if estimate == 0 and se > 0:
        note = "an estimate of 0 cannot be a mean, so the prior is the exponential with this se."
        return replace(distributions.gamma(se, se), point=0.0, notes=(note,))
    return distributions.gamma(estimate, se)


def require_within(within: Range, *values: float, percent: bool) -> None:
    """`percent` says that they were written with the sign."""
    for value in values:
        if not within.holds(value):
            forgot_sign = not percent and within.percent and within.holds(value / 100)
            raise InputError(
                f"{show(value) if forgot_sign else within.show(value)} is outside "
                f"what this input can be: {within}.",
                f"If it is a percentage, write {show(value)}%." if forgot_sign else "Correct it.",
            )


def _implied_range(low: float, high: float, percent: bool) -> Range:
    if percent and SHARE.holds(low, high):
        return SHARE
    return NOT_NEGATIVE if low >= 0 else ANY
