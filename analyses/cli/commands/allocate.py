"""`averted allocate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal

if TYPE_CHECKING:
    from averted.uncertainty.results import Results


def command(
    file: options.File,
    budget: Annotated[str, typer.Option(metavar="B", help="The most that the plan may cost.")],
    out: options.Out = None,
    draws: options.DrawCount = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    workers: options.Workers = None,
    language: options.LanguageCode = "en",
    as_json: options.Json = False,
) -> None:
    """Choose a strategy for each place, within a budget."""
    from averted.analysis import load
    from averted.uncertainty.language import Language

    Language(language)  # refuses an unknown language before the long work
    analysis = load(file, options.overrides(set_))
    with terminal.progress_bar() as progress:
        results = analysis.allocate(
            budget, draws=draws, seed=seed, workers=workers, progress=progress
        )
    folder = terminal.results_folder(file, "allocate")
    terminal.deliver(
        results, as_json=as_json, out=out, default_out=folder, language=language, show=_show
    )


def _show(results: "Results", language: str) -> None:
    from averted.cli.blocks import print_blocks
    from averted.uncertainty.report.deciding import Deciding
    from averted.uncertainty.report.headline import answer
    from averted.uncertainty.report.sections import allocation

    reading = Deciding(results, language)
    few = len(results.rows("allocation")) <= allocation.MOST_UNFOLDED
    print_blocks([allocation.place_table(reading) if few else allocation.strategy_table(reading)])
    for sentence in [*allocation.findings(results, reading.say), *answer(reading)]:
        terminal.say(sentence, indent="- ")
