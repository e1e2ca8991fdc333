"""The value of a study that measures a column of the table, in every place at once.

Its findings are too many to sum over. So each draw gets a simulated finding for each place, and
net benefit is regressed on those findings.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from averted.priors.errors import InputError
from averted.uncertainty.decisions import information
from averted.uncertainty.decisions.study import Study
from averted.uncertainty.draws import Draws, Floats, View


def covers_a_column(draws: Draws, study: Study) -> bool:
    views = information.views_of(draws, study.of[0])
    alone = len(study.of) == 1 and study.place is None and study.design != "trial"
    return alone and bool(views) and views[0].dims == ("place",)


def column_values(
    draws: Draws,
    study: Study,
    truth: Floats,
    size: int | None,
    stakes: Sequence[tuple[information.Gains, float]],
    *,
    cost: str,
    effect: str,
) -> list[information.Value]:
    """The value at each mean threshold, of `size` units shared evenly; with None, of the truth."""
    uncertain = information.varies(truth)
    found = truth
    if size is not None:
        found = np.where(uncertain, _findings(study, truth, size / uncertain.sum()), truth)
    seen = replace(draws, inputs={View(name := study.of[0], ("place",)): found[None]})
    valuer = information.valuer(
        seen, name, found[:, uncertain], draws.count, cost=cost, effect=effect
    )
    if valuer is None:
        raise InputError(
            f"{len(truth):,} draws are too few to value a study of {uncertain.sum()} places.",
            f"Use at least {information.FEWEST_DRAWS}, and {information.DRAWS_PER_COLUMN} a place.",
        )
    return [valuer(*stake) for stake in stakes]


def _findings(study: Study, truth: Floats, size: float) -> Floats:
    random, effective = np.random.default_rng(0), size / study.deff
    if study.design == "mean":
        return random.normal(truth, (study.sd or 0.0) / np.sqrt(effective))
    if study.design == "count":
        return random.poisson(truth * effective) / effective
    trials = round(effective)
    return random.binomial(trials, truth) / max(trials, 1)
