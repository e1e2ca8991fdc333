"""The indicators of sections 1.2.1 and 1.4.3 that come from monthly reports, and their season."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from averted.evaluation.data.months import month_name
from averted.evaluation.data.panel import Mask, Panel, mean_of, quotient, ratio
from averted.evaluation.data.roles import ALL, OVER_5, UNDER_5
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row, Tables

SEASON_MONTHS = 4
# Definition B of Cairns et al. 2012: a place suits SMC with this share of cases in four months.
MARKED_SEASON = 0.6


@dataclass(frozen=True)
class Indicator:
    """A total, or with `per` a ratio of totals. Population counts once a month, hence the 12."""

    label: str
    counted: str
    per: str | None = None
    times: float = 1
    kind: str = "number"


INDICATORS = {
    "cases": Indicator("Confirmed cases", "cases"),
    "incidence": Indicator("Cases for 1,000 people a year", "cases", "population", 12 * 1e3),
    "severe_rate": Indicator(
        "Severe cases for 100,000 people a year", "severe", "population", 12 * 1e5
    ),
    "deaths": Indicator("Malaria deaths", "deaths"),
    "mortality": Indicator("Deaths for 100,000 people a year", "deaths", "population", 12 * 1e5),
    "fatality": Indicator("Deaths for 1,000 confirmed cases", "deaths", "cases", 1e3),
    "testing": Indicator("Suspected cases tested", "tested", "suspected", kind="percent"),
    "positivity": Indicator("Tests that were positive", "cases", "tested", kind="percent"),
    "confirmation": Indicator("Cases that were confirmed", "cases", "total_cases", kind="percent"),
    "treatment": Indicator("Treated, over confirmed cases", "treated", "cases", kind="percent"),
    "completeness": Indicator(
        "Reports received, over those expected",
        "reports_received",
        "reports_expected",
        kind="percent",
    ),
}


def describe(panel: Panel) -> Tables:
    years = panel.months // 12
    yearly, monthly = [], []
    for name, age, top, bottom in _available(panel):
        times = INDICATORS[name].times
        for label, members in panel.areas(places=True):
            head: Row = {"indicator": name, **label} | ({} if age == ALL else {"age": age})
            own, under = top[members], None if bottom is None else bottom[members]
            for year in np.unique(years).tolist():
                during = years == year
                value = _value(own[:, during], None if under is None else under[:, during], None)
                if not np.isnan(value):
                    months = int((~np.isnan(own[:, during])).any(axis=0).sum())
                    yearly.append(
                        head | {"year": year, "value": times * float(value), "months": months}
                    )
            if "place" not in label and not (label and age != ALL):
                monthly += [
                    head | {"period": month_name(month), "value": times * value}
                    for month, value in zip(
                        panel.months.tolist(), _value(own, under, 0).tolist(), strict=True
                    )
                ]
    for role in ("rainfall", "temperature"):
        if (values := panel.get(role)) is not None:
            monthly += [
                {"indicator": role, **label, "period": month_name(month), "value": value}
                for label, members in panel.areas(places=False)
                for month, value in zip(
                    panel.months.tolist(), mean_of(values[members], 0).tolist(), strict=True
                )
            ]
    seasons = [
        label | row
        for label, members in panel.areas(places=True)
        if (row := _season(panel, members))
    ]
    return {"indicators": yearly, "monthly": monthly, "seasonality": seasons}


def _available(panel: Panel) -> Iterator[tuple[str, str, Floats, Floats | None]]:
    for name, indicator in INDICATORS.items():
        for age in (ALL, UNDER_5, OVER_5):
            top, bottom = panel.get(indicator.counted, age), panel.get(indicator.per or "", age)
            if top is not None and (bottom is not None or indicator.per is None):
                yield name, age, top, bottom


def _value(top: Floats, bottom: Floats | None, axis: int | None) -> Floats:
    if bottom is not None:
        return ratio(top, bottom, axis)
    return np.where(np.isnan(top).all(axis=axis), np.nan, np.nansum(top, axis=axis))


def _season(panel: Panel, members: Mask) -> Row | None:
    """The usual year, and the four months in a row that hold most of its cases."""
    cases, calendar = panel.cases[members], panel.months % 12
    if len(calendar) < 12:
        return None
    # Whole years only, or a trend would tilt the months that have one year more.
    whole = np.arange(len(calendar)) >= len(calendar) % 12
    usual = np.column_stack([mean_of(cases[:, whole & (calendar == m)], axis=1) for m in range(12)])
    totals = usual[~np.isnan(usual).any(axis=1)].sum(axis=0)
    if not totals.sum():
        return None
    shares = quotient(totals, totals.sum())
    windows = [np.roll(shares, -first)[:SEASON_MONTHS].sum() for first in range(12)]
    first = int(np.argmax(windows))
    return {
        "first_month": first + 1,
        "last_month": (first + SEASON_MONTHS - 1) % 12 + 1,
        "share": windows[first],
        "marked": bool(windows[first] >= MARKED_SEASON),
        "shares": shares.tolist(),
    }
