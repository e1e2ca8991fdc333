"""Joining an export's figures to the places of an analysis."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from averted.declare import InputSpec
from averted.linking import figures
from averted.linking.link import Link, read_link
from averted.linking.selection import MissingError, Series, choices
from averted.loading.folder import Folder
from averted.priors.errors import Faults, InputError, suggestion
from averted.priors.notation import parse_number, parse_prior
from averted.priors.publishers import Estimate, Export, read_export, units
from averted.priors.ranges import NOT_NEGATIVE
from averted.priors.tables import Row, Table


@dataclass(frozen=True)
class Place:
    """`row` is its row in the analysis's table, and `within` the broader places named there."""

    name: str
    row: Row | None = None
    within: tuple[str, ...] = ()


@dataclass(frozen=True)
class Joined:
    prior: str = ""
    source: str = ""
    year: int | None = None


class Joiner:
    """Reads each export once, and reports on `folder.warnings` what a user should know."""

    def __init__(self, folder: Folder, table: Table | None) -> None:
        self._folder, self._table = folder, table
        self._exports: dict[tuple[str, str | None], Export] = {}
        self._series: dict[str, Series] = {}

    def series(self, link: Link) -> Series:
        if (link.file, link.sheet) not in self._exports:
            export = read_export(self._folder.path(link.file), sheet=link.sheet)
            self._exports[link.file, link.sheet] = export
        if repr(link) not in self._series:
            self._series[repr(link)] = Series(self._exports[link.file, link.sheet], link)
        return self._series[repr(link)]

    def places(self, link: Link) -> list[Place]:
        table = self._table
        if link.place is not None or table is None:
            return [Place(link.place or self.series(link).only_place())]
        broader = table.place_columns[1:]
        return [
            Place(table.place(row), row, tuple(table.text(row, column) for column in broader))
            for row in table.rows
        ]

    def join(self, link: Link, spec: InputSpec, *, every_year: bool = False) -> list[list[Joined]]:
        """For each place its one figure or, with `every_year`, a figure for each year."""
        series, faults = self.series(link), Faults()
        _check_unit(series, spec)
        notes = _Notes(series, spec.name)
        joined = []
        for place in self.places(link):
            found: list[Joined] = []
            with faults.gather():
                try:
                    rows = series.of_place(place.name, place.within)
                    for chosen in (
                        _by_year(rows) if every_year else [series.at_time(rows, place.name)]
                    ):
                        found.append(self._figure(series, place, chosen, notes))
                except MissingError:
                    if not link.allow_missing:
                        raise
            joined.append(found)
        faults.raise_any()
        self._folder.warnings += notes.warnings()
        return joined

    def _figure(
        self, series: Series, place: Place, rows: list[Estimate], notes: "_Notes"
    ) -> Joined:
        figure, incomplete = figures.combined(series, rows)
        source, population = figures.citation(series, rows), None
        if series.link.population is not None:
            population, credit = self._population(series, place, figure, notes)
            source += f" × a population of {population:,.10g}{credit}"
        prior = figures.notation(series, figure, population)
        notes.take(place.name, rows, prior, incomplete=incomplete)
        return Joined(prior, f"{source}.", figure.year)

    def _population(
        self, rate: Series, place: Place, figure: Estimate, notes: "_Notes"
    ) -> tuple[float, str]:
        """A number, a column of the table, or another link. Only its point value is used."""
        written = rate.link.population
        if isinstance(written, Mapping):
            series = self.series(_population_link(rate.link, written, figure))
            if not series.units <= {units.COUNT, *units.MULTIPLES, None}:
                raise InputError(
                    f'"{series.indicator}" is no number of people.', "Name a population."
                )
            rows = series.at_time(series.of_place(place.name, place.within), place.name)
            people, incomplete = figures.combined(series, rows)
            if incomplete or len({row.period for row in rows}) > 1:
                raise InputError(
                    f"the population of {place.name} lacks a group, or has several periods.",
                    "Give its period and groups, or put it in a column of the table.",
                )
            notes.compare_denominators(figure, series.indicator)
            scale = units.MULTIPLES.get(people.unit or "", 1)
            return people.estimate * scale, f", from {figures.citation(series, rows)}"
        if isinstance(written, str) and written[:1].isalpha():
            return self._population_in_table(written, place)
        return parse_number(written, NOT_NEGATIVE), ""

    def _population_in_table(self, name: str, place: Place) -> tuple[float, str]:
        table = self._table
        column = table.find(name) if table else None
        if table is None or column is None or place.row is None:
            cure = suggestion(name, table.columns) if table and place.row else "Give a number."
            raise InputError(f'there is no column "{name}" to take a population from.', cure)
        table.used.add(column)
        faults = Faults()
        with faults.gather(table.where(place.row, column)):
            cell = table.notation(place.row, column)
            if cell is None:
                raise InputError("the cell is empty.", "Fill it in.")
            people = parse_prior(cell, NOT_NEGATIVE).point
        faults.raise_any()
        return people, f", from {table.name}, row {place.row.number}"


def _population_link(rate: Link, written: Mapping[str, Any], figure: Estimate) -> Link:
    """It is in the same file and year as its rate, unless it says otherwise."""
    same: dict[str, Any] = {"file": rate.file, "sheet": rate.sheet, "names": rate.names}
    same |= {"ignore": rate.ignore, "within": rate.within}
    inherited = ({} if "file" in written else same) | {"year": figure.year}
    return read_link({k: v for k, v in inherited.items() if v is not None} | dict(written))


def _by_year(rows: list[Estimate]) -> list[list[Estimate]]:
    years = defaultdict(list)
    for row in rows:
        years[row.year or 0].append(row)
    return [years[year] for year in sorted(years)]


def _check_unit(series: Series, spec: InputSpec) -> None:
    name = f'"{series.indicator}" in {series.export.name}'
    if len(series.units) > 1:
        raise InputError(f"{name} has several units: {choices(series.units)}", "Export one alone.")
    [unit] = series.units
    is_rate = units.per_head(unit) is not None
    if series.link.population is not None and not is_rate:
        raise InputError(
            f"{name} is not a rate or a share (its unit is {unit or 'not stated'}).",
            "Remove population.",
        )
    if series.link.population is None and is_rate and (spec.count or unit not in units.SHARES):
        raise InputError(
            f"{name} is a rate ({unit}), not a count.",
            'To get a count, add population = "a column of the table", or '
            'population = { indicator = "…" }. For the rate per person, add population = 1.',
        )


class _Notes:
    """What the user should know about the rows that one input took."""

    def __init__(self, series: Series, name: str) -> None:
        self._series, self._name = series, name
        self._places: dict[str, list[str]] = defaultdict(list)
        self._taken: dict[tuple[object, ...], str] = {}
        self._kinds: set[bool] = set()

    def take(self, place: str, rows: list[Estimate], prior: str, *, incomplete: bool) -> None:
        first = rows[0]
        earlier = self._taken.setdefault((first.place, first.iso3, first.parent), place)
        if earlier != place:
            raise InputError(
                f"{earlier} and {place} are both {first.place} in {self._series.export.name}.",
                "Keep one of them, or it counts twice.",
            )
        self._kinds.add(first.subtotal)
        notes = [
            row.doubt for row in rows if self._series.link.interval or "bound" not in row.doubt
        ]
        if incomplete:
            notes.append("some months or groups are blank, and the sum counts them as 0")
        if "(" not in prior and first.estimate and self._series.link.interval:
            notes.append("the export gives no interval or sample size, so it is taken as exact")
        if first.subtotal and not first.is_country:
            notes.append(_SUBTOTAL)
        for note in dict.fromkeys(filter(None, notes)):
            self._places[note].append(place)

    def compare_denominators(self, rate: Estimate, population: str) -> None:
        unit = rate.unit or ""
        at_risk = "risk" in population.casefold() or "denominator" in population.casefold()
        if ("at risk" in unit and not at_risk) or (
            "births" in unit and "birth" not in population.casefold()
        ):
            note = f'the rate is {unit}, but it was multiplied by "{population}"'
            self._places[note].append(rate.place or "")

    def warnings(self) -> list[str]:
        if len(self._kinds) < 2:
            self._places.pop(_SUBTOTAL, None)
        return [
            f"{self._name}, from {self._series.export.name}: {note} ({_some(places)})."
            for note, places in self._places.items()
        ]


_SUBTOTAL = "a row is a subtotal, so any of its parts among the places count twice"


def _some(places: list[str]) -> str:
    names = list(dict.fromkeys(places))
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
