"""`averted report`."""

from pathlib import Path
from typing import Annotated

import typer

from averted.cli import options


def command(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="A results folder, or its results.json.")
    ],
    language: options.LanguageCode = "en",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="By default beside them: report.html, or NAME.html for NAME.json."
        ),
    ] = None,
    boundaries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add a map, from GeoJSON or a shapefile.")
    ] = None,
    boundaries_name: Annotated[
        str | None, typer.Option(metavar="FIELD", help="The boundaries' field that names places.")
    ] = None,
    figures: Annotated[
        str | None, typer.Option(metavar="svg|png", help="Also save each figure, in figures/.")
    ] = None,
) -> None:
    """Rebuild the report from saved results, in English or French."""
    from averted.cli import terminal
    from averted.priors.errors import InputError
    from averted.uncertainty.report import saving
    from averted.uncertainty.report.page import render
    from averted.uncertainty.store import JSON, load_results

    if boundaries_name and not boundaries:
        raise InputError(
            "it needs boundaries.", "Add --boundaries FILE.", where="--boundaries-name"
        )
    saved = load_results(results)
    known_warnings = len(saved.warnings)
    if boundaries:
        saved = saving.with_boundaries(saved, boundaries, boundaries_name)
    # A report.html beside some other JSON file belongs to another run.
    stem = "report" if results.is_dir() or results.name == JSON else results.stem
    name = f"{stem}.html" if language == "en" else f"{stem}-{language}.html"
    beside = results if results.is_dir() else results.parent
    path = saving.page_path(out or beside, name)
    with saving.understood(results):
        page = render(saved, language=language)
        pictures = saving.figure_files(saved, figures, language) if figures else {}
    saving.write(path, page.encode())
    for picture, content in pictures.items():
        saving.write(path.parent / "figures" / picture, content)
    terminal.print_warnings(saved.warnings[known_warnings:])
    print(f"Report: {path}")
    if pictures:
        print(f"Figures: {path.parent / 'figures'}")
    elif figures:
        print("These results have no figure to save.")
