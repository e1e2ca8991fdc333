"""What is known by the year: surveys, funding and commodities, and the case-management cascade."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from averted.evaluation.data.library import Figure, Library
from averted.evaluation.data.panel import Panel, mean_of, some
from averted.evaluation.data.roles import ALL, ROLES, age_of
from averted.priors.prior import Prior
from averted.priors.tables.names import is_total
from averted.uncertainty.results import Row

# By year and source; the source of a total is None.
Sums = dict[tuple[int, str | None], float]
MONEY = ("funding", "health_expenditure", "gdp")
CASCADE_DRAWS = 20_000
# Our assumptions: a net is used by at most two people, for at most three years.
PEOPLE_A_NET, YEARS_A_NET = 2, 3
QUOTIENTS = {
    "funding_per_person": ("Malaria funding for each person", "funding", "population"),
    "funding_share_of_health": ("Share of health expenditure", "funding", "health_expenditure"),
    "funding_share_of_gdp": ("Share of GDP", "funding", "gdp"),
    "insecticide_per_structure": (
        "Insecticide for each structure",
        "insecticide",
        "structures_sprayed",
    ),
}


def surveys(library: Library, panel: Panel, warnings: list[str]) -> list[Row]:
    """Survey figures as given, and means over regions and strata where they are given by place."""
    rows: list[Row] = []
    for role, figures in library.figures.items():
        if ROLES[role].kind != "survey":
            continue
        figures = [f for f in figures if f.estimate.year and _survey_age(f)]
        placed = {id(f): at for at, own in panel.by_place(figures).items() for f in own}
        by_place: dict[tuple[int, str], dict[int, float]] = {}
        for figure in figures:
            e, age, at = figure.estimate, _survey_age(figure) or ALL, placed.get(id(figure))
            where = {"area": e.place} if at is None else {"place": panel.places[at]}
            numbers = {"value": e.estimate, "low": e.low, "high": e.high}
            rows.append({"indicator": role, **where, "year": e.year, **_aged(age), **numbers})
            if at is not None:
                by_place.setdefault((e.year or 0, age), {})[at] = e.estimate
        for (year, age), values in by_place.items():
            rows += [
                {"indicator": role, "year": year, **_aged(age)} | r for r in _means(panel, values)
            ]
    if any(row.get("places") for row in rows) and panel.get("population") is None:
        warnings.append("Means of surveys over places are not weighted: there is no population.")
    return rows


def _aged(age: str) -> Row:
    return {} if age == ALL else {"age": age}


def _survey_age(figure: Figure) -> str | None:
    """Splits by wealth, sex or single months of age are not shown."""
    return None if ":" in (figure.group or "") else age_of(figure.group)


def _means(panel: Panel, values: Mapping[int, float]) -> list[Row]:
    known = np.array([values.get(at, np.nan) for at in range(len(panel.places))])
    people = panel.get("population")
    weights = np.ones(len(known)) if people is None else np.nan_to_num(people.mean(axis=1))
    return [
        {**label, "value": float(mean), "places": int((~np.isnan(known[members])).sum())}
        for label, members in panel.areas(places=False)
        if not np.isnan(mean := mean_of(known[members], 0, weights[members]))
    ]


def resources(library: Library, panel: Panel, warnings: list[str]) -> list[Row]:
    """Funding and commodities for the whole area by year, funding by source, and their ratios."""
    rows: list[Row] = []
    totals: dict[str, dict[int, float]] = {"population": _population(panel)}
    for role, figures in library.figures.items():
        if ROLES[role].kind != "yearly":
            continue
        sums = _whole_area(role, figures, panel, warnings)
        totals[role] = {year: value for (year, source), value in sums.items() if not source}
        rows += [{"indicator": role, "year": y, "value": v} for y, v in totals[role].items()]
        rows += [
            {"indicator": role, "source": source, "year": year, "value": value}
            for (year, source), value in sums.items()
            if source
        ]
    for name, (_, top, bottom) in QUOTIENTS.items():
        rows += [
            {"indicator": name, "year": year, "value": value / totals[bottom][year]}
            for year, value in totals.get(top, {}).items()
            if totals.get(bottom, {}).get(year)
        ]
    return rows


def _whole_area(role: str, figures: list[Figure], panel: Panel, warnings: list[str]) -> Sums:
    """The area's own row in the years that it has one, and otherwise the sum of its places."""
    placed = panel.by_place(figures)
    if not placed and len({figure.estimate.place for figure in figures}) > 1:
        warnings.append(f"No figure of {role} is for a place and month of the cases; it is unused.")
        return {}
    sums = _by_year([f for f in figures if not placed or is_total(f.estimate.place or "")])
    whole, places = {year for year, _ in sums}, Counter[int]()
    for own in placed.values():
        for (year, source), value in _by_year(own).items():
            if year not in whole:
                sums[year, source] = sums.get((year, source), 0) + value
                places[year] += source is None
    short = [str(year) for year in sorted(places) if places[year] < len(panel.places)]
    # Commodities do go to some places only.
    if short and role in MONEY:
        warnings.append(f"Some places have no {role} in {some(short)}, so its total is too low.")
    return dict(sorted(sums.items(), key=lambda item: item[0][0]))


def _by_year(figures: list[Figure]) -> Sums:
    """One place's. A year's own figure stands for its months, and a total for its sources."""
    yearly: Sums = {}
    within: Sums = {}
    for figure in figures:
        if year := (e := figure.estimate).year:
            sums = yearly if e.period in (None, str(year)) else within
            key = (year, None if age_of(figure.group) == ALL else figure.group)
            sums[key] = sums.get(key, 0) + e.estimate
    sums = within | yearly
    return {(y, None): sum(v for key, v in sums.items() if key[0] == y) for y, _ in sums} | sums


def _population(panel: Panel) -> dict[int, float]:
    """The whole area's, which is unknown if any place's is."""
    people, years = panel.get("population"), panel.months // 12
    if people is None or np.isnan(people).any():
        return {}
    return {year: people[:, years == year].sum(axis=0).mean() for year in set(years.tolist())}


def nets_against_use(panel: Panel, surveyed: list[Row], supplied: list[Row]) -> list[Row]:
    """Surveyed use of nets, beside the most that the nets distributed could cover."""
    nets = {
        row["year"]: row["value"]
        for row in supplied
        if row["indicator"] == "nets_distributed" and "source" not in row
    }
    people, rows = _population(panel), []
    for row in surveyed:
        whole = row.keys().isdisjoint(("place", "area", *panel.groups))
        if row["indicator"] == "itn_use" and whole and row["year"] in people:
            recent = [n for year, n in nets.items() if 0 <= row["year"] - year <= YEARS_A_NET]
            if recent and min(nets) <= row["year"] - YEARS_A_NET:
                most = min(1, PEOPLE_A_NET * sum(recent) / people[row["year"]])
                rows.append({"year": row["year"], "use": row["value"], "most_covered": most})
    return rows


def cascade(steps: Mapping[str, Prior], seed: int) -> list[Row]:
    """The share of all malaria cases that is still in care after each step."""
    rng, reached, rows = np.random.default_rng([seed, 0]), np.ones(CASCADE_DRAWS), []
    for step, prior in steps.items():
        before, reached = reached, reached * prior.at_score(rng.standard_normal(CASCADE_DRAWS))
        low, median, high = np.quantile(reached, [0.025, 0.5, 0.975]).tolist()
        rows.append(
            {"step": step, "prior": prior.text, "mean": reached.mean(), "median": median}
            | {"low": low, "high": high, "lost": (before - reached).mean()}
        )
    return rows
