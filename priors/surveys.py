"""Priors for proportions measured by household surveys."""

import math
from dataclasses import dataclass, replace

from averted.priors import distributions
from averted.priors.errors import InputError, suggestion
from averted.priors.prior import Prior
from averted.priors.ranges import SHARE, show

DESIGN_EFFECT = 2.0


def survey(
    estimate: float, *, se: float | None = None, n: float | None = None, deff: float | None = None
) -> Prior:
    """The beta with this mean and standard error. From a sample size, se² = deff·p(1−p)/n."""
    if not SHARE.holds(estimate):
        raise InputError(
            f"a survey estimate must lie between 0% and 100%, and it is {show(estimate)}.",
            "If it is a percentage, add the % sign.",
        )
    if se is None:
        return _from_sample_size(estimate, n, DESIGN_EFFECT if deff is None else deff)
    if n is not None or deff is not None:
        raise InputError("se cannot be given together with n or deff.", "Keep se alone, or n.")
    if estimate in (0, 1) and se > 0:
        return _at_edge(estimate, 1.0, _second_shape(se), "keeps its standard error")
    return distributions.beta(estimate, se, spread_name="se")


def _from_sample_size(estimate: float, n: float | None, deff: float) -> Prior:
    if n is None:
        raise InputError(
            "a survey needs a standard error or a sample size.",
            "Write survey(25.9%, se=3.5%) or survey(25.9%, n=1500).",
        )
    if deff <= 0 or n <= deff:
        raise InputError(
            f"n must be above deff, and deff above 0; they are {show(n)} and {show(deff)}.",
            "Give the number of households or people that were surveyed.",
        )
    if estimate in (0, 1):
        return _at_edge(estimate, 0.5, n / deff + 0.5, "is Jeffreys' posterior for this sample")
    return distributions.beta(estimate, math.sqrt(deff * estimate * (1 - estimate) / n))


def _second_shape(se: float) -> float:
    """The b for which Beta(1, b) has this standard deviation."""
    widest = math.sqrt(1 / 12)
    if se >= widest:
        raise InputError(
            f"at 0% or 100%, se must be below {show(widest, digits=3)}, and it is {show(se)}.",
            "Lower the se; if it is in percentage points, add the % sign.",
        )
    b = 1 / se
    for _ in range(100):
        b = math.sqrt(b / (b + 2)) / se - 1
    return b


def _at_edge(estimate: float, near: float, far: float, how: str) -> Prior:
    prior = distributions.beta_from_shapes(*((near, far) if estimate == 0 else (far, near)))
    note = (
        f"an uncertain proportion cannot average {SHARE.show(estimate)}, so the prior {how} "
        f"and averages {show(prior.point, percent=True, digits=3)}."
    )
    return replace(prior, point=estimate, notes=(note,))


@dataclass(frozen=True)
class _Regression:
    """A standard error in percentage points, and the span of the table that it was fitted on."""

    intercept: float
    per_household: float
    per_point: float
    sample_sizes: tuple[int, int]
    highest_estimate: float


def _model_1(survey_term: float) -> _Regression:
    return _Regression(0.8946405 + survey_term, -0.0000283, 0.0121927, (1_439, 27_711), 0.705)


# RBM 2010, Annex 2, sections 6a and 6b; the spans are those of its Tables A2.1 and A2.3.
IMPUTATIONS = {
    "model1_dhs": _model_1(0.0),
    "model1_mis": _model_1(1.326496),
    "model1_mics": _model_1(-0.3979849),
    "model3": _Regression(0.9892653, -0.0002029, 0.0299353, (103, 9_279), 0.591),
}
# Below this, the report would have printed a standard error of 0.0.
SMALLEST_IMPUTED = 0.0005


def imputed_standard_error(model: str, estimate: float, n: float) -> float:
    """A survey's standard error by Roll Back Malaria's model 1 (nets) or 3 (pregnancy)."""
    if model not in IMPUTATIONS:
        raise InputError(f'"{model}" is no way to impute se.', suggestion(model, IMPUTATIONS))
    fit = IMPUTATIONS[model]
    cure = "Give the survey's own se, or n alone to use a design effect."
    smallest, largest = fit.sample_sizes
    if not smallest <= n <= largest:
        raise InputError(
            f"{model} is sound for samples of {smallest:,} to {largest:,}, and n is {n:,.0f}.", cure
        )
    if not 0 <= estimate <= fit.highest_estimate:
        raise InputError(
            f"{model} is sound for estimates up to {SHARE.show(fit.highest_estimate)}, "
            f"and this one is {SHARE.show(estimate)}.",
            cure,
        )
    se = (fit.intercept + fit.per_household * n + fit.per_point * 100 * estimate) / 100
    if se < SMALLEST_IMPUTED:
        raise InputError(f"{model} gives no positive standard error for n = {n:,.0f}.", cure)
    return se
