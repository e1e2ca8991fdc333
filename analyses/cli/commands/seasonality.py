"""`averted seasonality`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal
from averted.priors.errors import InputError, located, suggestion

if TYPE_CHECKING:
    from averted.uncertainty.results import Results

MOST_ROWS_SHOWN = 30


def command(
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Malaria cases by place and date.")
    ] = None,
    rainfall: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Rainfall by place and date. With both, a ROC analysis."),
    ] = None,
    cases_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column or indicator with the cases.")
    ] = None,
    rainfall_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column or indicator with the rainfall.")
    ] = None,
    definition: Annotated[
        str,
        typer.Option(
            metavar="A|B|C|marked", help="75%, 60% or 50% of cases in four months; or 75% in six."
        ),
    ] = "B",
    harmonics: Annotated[
        int | None, typer.Option(metavar="N", help="Smooth with this many Fourier harmonics.")
    ] = None,
    places: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each place's prevalence or incidence.")
    ] = None,
    min_prevalence: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Eligible only above this, such as 8.8%.")
    ] = None,
    min_incidence: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="Eligible only above this many cases a child a season."),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
    language: options.LanguageCode = "en",
) -> None:
    """Find the places whose malaria season is short enough for SMC."""
    from averted.models.smc import screening, seasons, series
    from averted.priors.notation import parse_number, parse_prior
    from averted.priors.tables import read_table
    from averted.running.describe import versions

    sources = {series.CASES: (cases, cases_column), series.RAINFALL: (rainfall, rainfall_column)}
    if not (first := cases or rainfall):
        raise InputError("no series is given.", "Give --cases FILE, --rainfall FILE, or both.")
    if definition.lower() not in seasons.CASE_DEFINITIONS:
        cure = suggestion(definition, seasons.CASE_DEFINITIONS)
        raise InputError(f'"{definition}" is not a definition.', cure, where="--definition")
    minimums = {}
    for name, text in {"prevalence": min_prevalence, "incidence": min_incidence}.items():
        if text is not None:
            with located(f"--min-{name}"):
                minimums[name] = parse_prior(parse_number(text), screening.RANGES[name]).point
    if bool(minimums) != bool(places):
        raise InputError(
            "a threshold and a table of places go together.",
            "Give --places with --min-prevalence or --min-incidence.",
        )
    tables = {path: read_table(path) for path in dict.fromkeys((cases, rainfall, places)) if path}
    results = screening.screen(
        [
            series.read_series(tables[path], of, name)
            for of, (path, name) in sources.items()
            if path
        ],
        definition=definition.lower(),
        harmonics=harmonics,
        places=tables[places] if places else None,
        minimums=minimums,
    )
    results.warnings.extend(warning for table in tables.values() for warning in table.warnings)
    results.run["hashes"] = {table.name: table.sha256 for table in tables.values()}
    results.run["versions"] = versions()
    folder = terminal.results_folder(first, "seasonality")
    terminal.deliver(
        results, as_json=as_json, out=out, default_out=folder, language=language, show=_show
    )


def _show(results: "Results", language: str) -> None:
    from averted.models.smc.report_section import findings, place_table
    from averted.uncertainty.language import Language

    say = Language(language)
    for sentence in findings(results, say):
        terminal.say(sentence, indent="- ")
    headings, rows = place_table(results, say)
    print()
    terminal.print_table(headings, rows[:MOST_ROWS_SHOWN])
    if (more := len(rows) - MOST_ROWS_SHOWN) > 0:
        print(say("The report has the other {count} places.", count=say.count(more)))
