"""Screen places for SMC from their series alone: what `averted seasonality` reports."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from averted.loading.places import Places
from averted.models.places import few
from averted.models.smc.assessment import Season, season_tables, seasons_of, single_year_warnings
from averted.models.smc.roc import roc_tables
from averted.models.smc.series import CASES, RAINFALL, Series
from averted.priors.cells import cell_prior
from averted.priors.errors import Faults, InputError, located
from averted.priors.places import PlaceIndex
from averted.priors.ranges import NOT_NEGATIVE, SHARE
from averted.priors.tables import Table
from averted.uncertainty.results import Results, Row

METHOD = (
    "A season is short if enough of the average year's cases fall in four consecutive months or, "
    "where there are no cases, over 60% of its rain in three (Cairns et al. 2012). The probability "
    "is that the long-run share passes, given how much the years differ."
)
LIMITS = (
    "Reported cases reflect care-seeking and any SMC already given, which flattens the peak.",
    "A place with two rainy seasons may fail the test of one short season, yet benefit.",
)
RANGES = {"prevalence": SHARE, "incidence": NOT_NEGATIVE}
FEWEST_FOR_A_ROC = 5
_PROBABILITIES = (np.arange(10_000) + 0.5) / 10_000


def screen(
    series: Sequence[Series],
    *,
    definition: str = "b",
    harmonics: int | None = None,
    places: Table | None = None,
    minimums: Mapping[str, float] | None = None,
) -> Results:
    """`minimums` are thresholds on the columns `prevalence` and `incidence` of `places`."""
    warnings = [warning for each in series for warning in each.warnings]
    by_measure: dict[str, dict[str, Season]] = {CASES: {}, RAINFALL: {}}
    for each in series:
        if not each.by_place:
            reasons = few(sorted(set(each.unusable.values()))) or "it has no rows"
            cure = "Give a whole year for one place at least."
            raise InputError(f"no place has a usable series: {reasons}.", cure, where=each.name)
        warnings += [
            f"{each.name}: {place} is left out: {why}." for place, why in each.unusable.items()
        ]
        with located("--harmonics"):
            by_measure[each.measure] = seasons_of(each, definition, harmonics)
    cases, index = by_measure[CASES], PlaceIndex(by_measure[CASES])
    rainfall = {
        name: replace(season, place=name)
        for place, season in by_measure[RAINFALL].items()
        for name in [index.find(place) or place]
    }
    judged = [*cases.values(), *(each for name, each in rainfall.items() if name not in cases)]
    tables = season_tables([*cases.values(), *rainfall.values()])
    tables["eligibility"] = _eligibility(judged, places, minimums or {})
    if cases and rainfall:
        if lone := [name for name in (*cases, *rainfall) if (name in cases) != (name in rainfall)]:
            warnings.append(f"These places are in only one of the two series: {few(lone)}.")
        both = [name for name in cases if name in rainfall]
        truth = [cases[name].is_short for name in both]
        if len(set(truth)) == 2:
            tables |= roc_tables([rainfall[name].years for name in both], truth)
            if min(sum(truth), len(truth) - sum(truth)) < FEWEST_FOR_A_ROC:
                warnings.append("The ROC curve rests on very few places of one kind.")
        else:
            warnings.append(
                "There is no ROC curve: it needs places with and without a short season."
            )
    run: Row = {
        "model": "seasonality",
        "title": "Seasonality and eligibility for SMC",
        "level": 0.95,
    }
    settings: Row = {"definition": definition, "harmonics": harmonics}
    settings |= {f"min_{name}": value for name, value in (minimums or {}).items()}
    run |= {"method": METHOD, "limits": list(LIMITS)}
    run |= {"settings": {name: value for name, value in settings.items() if value is not None}}
    return Results(run, tables, warnings + single_year_warnings(judged))


def _eligibility(
    seasons: Sequence[Season], table: Table | None, minimums: Mapping[str, float]
) -> list[Row]:
    """The criteria are taken to be independent, so their probabilities multiply."""
    rows: list[Row] = [
        {"place": each.place, "eligible": each.is_short, "probability": each.chance}
        for each in seasons
    ]
    if table is None:
        return rows
    names, faults = Places(table).names, Faults()
    index = PlaceIndex(names)
    for row in rows:
        if (name := index.find(row["place"])) is None:
            cure = f"Add it. {index.suggest(row['place'])}".strip()
            faults.add(f"it has no row for {row['place']}.", cure, where=table.name)
            continue
        line = table.rows[names.index(name)]
        for column, minimum in minimums.items():
            with faults.gather(table.where(line, column)):
                if (prior := cell_prior(table, line, column, RANGES[column])) is None:
                    raise InputError("the cell is empty.", "Fill it in.")
                row["eligible"] &= prior.point > minimum
                row["probability"] *= float((prior.quantile(_PROBABILITIES) > minimum).mean())
    faults.raise_any()
    return rows
