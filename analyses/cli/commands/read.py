"""`averted read`."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal
from averted.priors.errors import InputError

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
    from averted import exports

    export, estimates = exports.select(file, sheet, indicator, place, year)
    results = exports.as_results(file, export, estimates)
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
    from averted.exports import years_of

    by_indicator = defaultdict(list)
    for estimate in estimates:
        by_indicator[estimate.indicator, estimate.unit].append(estimate)
    terminal.say(f"{export.name} is read as {export.publisher}. Figures: {len(estimates):,}.")
    print()
    overview = [
        (
            _short(name),
            unit or "",
            years_of(rows),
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


def _short(text: str, longest: int = LONGEST_NAME) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
