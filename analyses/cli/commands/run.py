"""`averted run`."""

from typing import Annotated

import typer

from averted.cli import options, terminal


def command(
    file: options.File,
    out: options.Out = None,
    draws: options.DrawCount = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    sensitivity: Annotated[bool, typer.Option(help="Rank the inputs that drive the doubt.")] = True,
    sampling: Annotated[
        str | None,
        typer.Option(
            metavar="random|sobol", help="Sobol sampling is more accurate, draw for draw."
        ),
    ] = None,
    precision: Annotated[
        str | None,
        typer.Option(metavar="1%", help="Draw until the headline bounds are this accurate."),
    ] = None,
    workers: options.Workers = None,
    language: options.LanguageCode = "en",
    as_json: options.Json = False,
) -> None:
    """Run an analysis, and write its report.

    The results folder holds the report, a workbook, JSON and ArviZ's NetCDF.
    """
    from averted.analysis import load
    from averted.uncertainty.language import Language

    Language(language)  # refuses an unknown language before the long work
    analysis = load(file, options.overrides(set_))
    with terminal.progress_bar() as progress:
        results = analysis.run(
            draws=draws,
            seed=seed,
            sensitivity=sensitivity,
            sampling=sampling,
            precision=precision,
            workers=workers,
            progress=progress,
        )
    folder = terminal.results_folder(file)
    terminal.deliver(results, as_json=as_json, out=out, default_out=folder, language=language)
