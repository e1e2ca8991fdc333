"""`averted read`."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal
from averted.priors.errors import InputError, suggestion

if TYPE_CHECKING:
    from averted.priors.publishers import Estimate, Export
    from averted.uncertainty.results import Results

ROWS_SHOWN = 12
INDICATORS_SHOWN = 30
LONGEST_NAME = 70


def command(
    file: Annotated[
        Path, typer.Argument(metavar="EXPORT", help="A file as its publisher gave it.")
    ],
    indicator: Annotated[
        str | None, typer.Option(metavar="WORDS", help="Keep indicators with this name or code.")
    ] = None,
    place: Annotated[str | None, typer.Option(metavar="NAME", help="Keep this place.")] = None,
    year: Annotated[int | None, typer.Option(metavar="N", help="Keep this year.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Read this sheet.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Save as a .csv, .xlsx or .json file, or in a folder."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Read an export of WHO, DHS, IHME, MAP, DHIS2, the World Bank or the UN as one tidy table."""
    from averted.priors.publishers import read_export
    from averted.uncertainty.results import Results

    export = read_export(file, sheet=sheet)
    estimates = _kept(export, indicator, place, year)
    results = Results(
        {"title": export.name, "publisher": export.publisher, "hashes": {file.name: export.sha256}},
        {"estimates": [estimate.as_row() for estimate in estimates]},
        export.warnings,
    )
    saved = _save(results, out, file) if out else []
    if as_json:
        print(results.to_json())
        return
    _show(export, estimates)
    terminal.print_warnings(export.warnings)
    print()
    for path in saved:
        print(f"Wrote {path}")
    if not saved:
        print("Save the whole table with --out estimates.xlsx, or --out estimates.csv")


def _kept(
    export: "Export", indicator: str | None, place: str | None, year: int | None
) -> list["Estimate"]:
    from averted.linking.selection import indicators_like
    from averted.priors.places import PlaceIndex

    rows = export.estimates
    if indicator is not None:
        if not (names := indicators_like(indicator, rows)):
            cure = suggestion(indicator, {row.indicator for row in rows})
            raise InputError(f'it has no indicator "{indicator}".', cure, where=export.name)
        rows = [row for row in rows if row.indicator in names]
    if place is not None:
        countries = {row.place or "": row.iso3 for row in rows if row.is_country and row.iso3}
        index = PlaceIndex((row.place or "" for row in rows), countries=countries)
        if not (names := index.matches(place)):
            cure = index.suggest(place) or "Leave out --place to see its places."
            raise InputError(f'it has no figure for "{place}".', cure, where=export.name)
        rows = [row for row in rows if row.place in names]
    if year is not None:
        if all(row.year != year for row in rows):
            cure = f"Its years are {_years(rows) or 'not stated'}."
            raise InputError(f"it has no such figure for {year}.", cure, where=export.name)
        rows = [row for row in rows if row.year == year]
    return rows


def _save(results: "Results", out: Path, source: Path) -> list[Path]:
    from averted.uncertainty.report.saving import write
    from averted.uncertainty.spreadsheets import csv_bytes, workbook_bytes

    writers = {
        ".csv": lambda: csv_bytes(results.tables["estimates"]),
        ".xlsx": lambda: workbook_bytes(results),
        ".json": lambda: results.to_json().encode(),
    }
    is_file = out.suffix.lower() in writers
    paths = [out] if is_file else [out / "estimates.csv", out / "estimates.xlsx"]
    if any(path.exists() and path.samefile(source) for path in paths):
        raise InputError("this would overwrite the export.", "Choose another name.", where=str(out))
    for path, content in {path: writers[path.suffix.lower()]() for path in paths}.items():
        try:
            write(path, content)
        except OSError as error:
            raise InputError(
                f"it could not be written ({error.strerror}). Any earlier file is unchanged.",
                "Close it if it is open in Excel, or choose another name with --out.",
                where=str(path),
            ) from None
    return paths


def _show(export: "Export", estimates: list["Estimate"]) -> None:
    by_indicator = defaultdict(list)
    for estimate in estimates:
        by_indicator[estimate.indicator, estimate.unit].append(estimate)
    terminal.say(f"{export.name} is read as {export.publisher}. Figures: {len(estimates):,}.")
    print()
    overview = [
        (
            _short(name),
            unit or "",
            _years(rows),
            len({r.place for r in rows}),
            len({r.group for r in rows}),
        )
        for (name, unit), rows in by_indicator.items()
    ]
    terminal.print_table(
        ["Indicator", "Unit", "Years", "Places", "Groups"], overview[:INDICATORS_SHOWN]
    )
    if len(overview) > INDICATORS_SHOWN:
        print(f"… and {len(overview) - INDICATORS_SHOWN} more. Find one with --indicator.")
    print()
    shown = [
        (
            e.row,
            e.place or "",
            e.period or e.year or "",
            _short(e.indicator, 30),
            e.group or "",
            e.prior() or "",
        )
        for e in estimates[:ROWS_SHOWN]
    ]
    terminal.print_table(["Row", "Place", "When", "Indicator", "Group", "Prior"], shown)
    if len(estimates) > ROWS_SHOWN:
        print(
            f"… and {len(estimates) - ROWS_SHOWN:,} more. Narrow with --indicator, --place, --year."
        )


def _years(estimates: list["Estimate"]) -> str:
    years = sorted({estimate.year for estimate in estimates if estimate.year})
    return "-".join(map(str, dict.fromkeys(years[:1] + years[-1:])))


def _short(text: str, longest: int = LONGEST_NAME) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
