"""Each place's season, judged from its cases or else from its rainfall."""

from collections.abc import Sequence
from dataclasses import dataclass

from averted.models.places import few
from averted.models.smc.dates import MONTHS
from averted.models.smc.seasons import (
    CASE_DEFINITIONS,
    RAINFALL_RULE,
    Definition,
    Peak,
    find_peak,
    monthly_shares,
    smoothed,
)
from averted.models.smc.series import CASES, Series
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row, Tables


@dataclass(frozen=True)
class Season:
    place: str
    measure: str
    years: Floats
    definition: Definition
    peak: Peak

    @property
    def is_short(self) -> bool:
        return self.definition.is_met(self.peak.share)

    @property
    def chance(self) -> float:
        """With one year there is no measure of doubt, so it is the verdict: 0 or 1."""
        probability = self.peak.probability(self.definition)
        return float(self.is_short) if probability is None else probability

    def row(self) -> Row:
        peak, definition = self.peak, self.definition
        low, high = peak.interval() or (None, None)
        row: Row = {
            "place": self.place,
            "measure": self.measure,
            "months": definition.months,
            "threshold": definition.share,
            "share": peak.share,
            "low": low,
            "high": high,
            "first_month": round(peak.start) % MONTHS + 1,
            "last_month": (round(peak.start) + definition.months - 1) % MONTHS + 1,
            "years": len(peak.yearly),
            "years_met": sum(map(definition.is_met, peak.yearly)),
            "seasonal": self.is_short,
            "probability": peak.probability(definition),
        }
        if self.measure == CASES:
            for name, other in CASE_DEFINITIONS.items():
                row[f"definition_{name}"] = other.is_met(find_peak(self.years, other.months).share)
        return row


def seasons_of(series: Series, definition: str, harmonics: int | None) -> dict[str, Season]:
    rule = CASE_DEFINITIONS[definition] if series.measure == CASES else RAINFALL_RULE
    found = {}
    for place, years in series.by_place.items():
        curves = years if harmonics is None else smoothed(years, harmonics)
        found[place] = Season(place, series.measure, curves, rule, find_peak(curves, rule.months))
    return found


def season_tables(seasons: Sequence[Season]) -> Tables:
    return {
        "seasonality": [season.row() for season in seasons],
        "season_months": [
            {"place": season.place, "measure": season.measure, "month": month, "share": share}
            for season in seasons
            for month, share in enumerate(monthly_shares(season.years).tolist(), start=1)
        ],
    }


def single_year_warnings(seasons: Sequence[Season]) -> list[str]:
    places = list(dict.fromkeys(season.place for season in seasons if season.peak.error is None))
    if not places:
        return []
    return [f"There is only one year for {few(places)}, so the doubt about the season is unknown."]
