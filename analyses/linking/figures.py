"""From the rows chosen for a place to one prior, with its citation."""

import math
import re
from dataclasses import replace

from averted.linking.selection import Series, choices
from averted.priors.errors import InputError
from averted.priors.publishers import Estimate, units

PERIODS_IN_A_YEAR = {"month": 12, "Q": 4, "S": 2, "W": 52}
# As in survey(): the usual design effect of a cluster survey.
DESIGN_EFFECT = 2.0
HASH_DIGITS = 12
_PART_OF_YEAR = re.compile(r"\d{4}-([QSW]?)\d\d?")


def combined(series: Series, rows: list[Estimate]) -> tuple[Estimate, bool]:
    """One figure for these rows, and whether some month or group was missing from its sum."""
    _require_one_of_each(series, rows)
    kinds = {_kind_of_period(row) for row in rows} if series.link.period is None else {None}
    if len(kinds) > 1 or (kinds == {None} and len({row.period for row in rows}) > 1):
        raise InputError(
            f"{series.export.name} has several periods in that year, which may overlap.",
            f"Give period as one of: {choices(row.period for row in rows)}",
        )
    expected = PERIODS_IN_A_YEAR.get(kinds.pop() or "", 1) * series.groups_to_add
    if expected == 1:
        return rows[0], False
    if any(row.unit not in (units.COUNT, *units.MULTIPLES) or row.low or row.se for row in rows):
        parts = choices(" ".join(filter(None, (row.period, row.group))) for row in rows)
        raise InputError(
            f'"{series.indicator}" comes in parts, and only counts with no interval can be added.',
            f"Give one period or group from: {parts}",
        )
    total = math.fsum(row.estimate for row in rows)
    return replace(rows[0], estimate=total, low=None, high=None), len(rows) < expected


def _kind_of_period(row: Estimate) -> str | None:
    match = _PART_OF_YEAR.fullmatch(row.period or "")
    return (match[1] or "month") if match else None


def _require_one_of_each(series: Series, rows: list[Estimate]) -> None:
    places = dict.fromkeys(
        f"{row.place} in {row.parent}" if row.parent else row.place for row in rows
    )
    if len(places) > 1:
        raise InputError(
            f"{series.export.name} has several places of this name: {choices(places)}",
            'Say which with within = "…" or names, or add a country column to the table.',
        )
    groups_differ = series.groups_to_add == 1 and len({row.group for row in rows}) > 1
    if groups_differ or len({(row.period, row.group) for row in rows}) < len(rows):
        raise InputError(
            f"{series.export.name} gives different figures for it, on {_row_numbers(rows)}",
            "Remove the rows that do not apply from the export.",
        )


def notation(series: Series, figure: Estimate, population: float | None) -> str:
    """The figure as a prior. Thousands become units, and with a population a rate is a count."""
    link = series.link
    figure = replace(figure, n=link.n or figure.n)
    if not link.interval:
        figure = replace(figure, low=None, high=None, se=None, n=None)
    times = units.MULTIPLES.get(figure.unit or "")
    if population is not None:
        times = population * (units.per_head(figure.unit) or 0)
        if figure.n and not figure.se and figure.unit in units.SHARES:
            whole = 1 / units.SHARES[figure.unit]
            variance = figure.estimate * (whole - figure.estimate) / figure.n
            figure.se = math.sqrt(max(variance, 0) * (link.deff or DESIGN_EFFECT))
    text = "0" if times == 0 else figure.prior(times)
    if text is None:
        raise InputError(
            f"on row {figure.row} of {series.export.name}, {figure.estimate:g} lies outside "
            f"its interval, {figure.low:g} to {figure.high:g}.",
            "Use another release, or add interval = false to take the estimate alone.",
        )
    return f"{text[:-1]}, deff={link.deff:g})" if link.deff and ", n=" in text else text


def citation(series: Series, rows: list[Estimate]) -> str:
    """The publisher, what was taken, and the file, row and hash that it came from."""
    export, first = series.export, rows[0]
    periods = {row.period for row in rows}
    time = first.period if len(periods) == 1 and first.period else first.year
    groups = {row.group for row in rows}
    group = first.group if len(groups) == 1 else f"sum of {len(groups)} groups"
    months = f"sum of {len(periods)} periods" if len(periods) > 1 else None
    taken = ", ".join(
        str(part) for part in (series.indicator, first.place, group, time, months) if part
    )
    publisher = f"{export.publisher}: " if export.publisher[0].isupper() else ""
    found = f"{export.name}, {_row_numbers(rows)[:-1]}, SHA-256 {export.sha256[:HASH_DIGITS]}"
    return f"{publisher}{taken} ({found})"


def _row_numbers(rows: list[Estimate]) -> str:
    numbers = sorted({row.row for row in rows})
    return f"{'row' if len(numbers) == 1 else 'rows'} {choices(numbers)}"
