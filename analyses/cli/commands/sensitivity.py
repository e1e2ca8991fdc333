"""`averted sensitivity`."""

import itertools
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal
from averted.uncertainty.sensitivity.methods import METHODS

if TYPE_CHECKING:
    from averted.uncertainty.results import Results, Row


def command(
    file: options.File,
    output: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An output to rank on. Repeatable.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")
    ] = None,
    input_: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="NAME",
            help="An input for tornado, grid or switching to move. Repeatable.",
        ),
    ] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", help="The base sample size.")] = None,
    out: options.Out = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    workers: options.Workers = None,
    language: options.LanguageCode = "en",
    as_json: options.Json = False,
) -> None:
    """Rank the inputs that drive the doubt."""
    from averted.analysis import load

    analysis = load(file, options.overrides(set_))
    with terminal.progress_bar() as progress:
        results = analysis.sensitivity(
            output or (),
            method=method,
            inputs=input_ or (),
            sample=sample,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    terminal.deliver(
        results, as_json=as_json, out=out, default_out=None, language=language, show=_show
    )


def _show(results: "Results", language: str) -> None:
    from averted.cli.blocks import print_blocks
    from averted.uncertainty.language import Language
    from averted.uncertainty.report.sections.further_sensitivity import section

    def index(row: "Row", key: str) -> str:
        return "" if row[key] is None else f"{row[key]:.2f} ± {row[f'{key}_error']:.2f}"

    for (output, strategy, threshold), rows in itertools.groupby(
        (row for row in results.rows("sensitivity") if "first_order" in row),
        lambda row: (row["output"], row.get("strategy"), row.get("threshold")),
    ):
        at = "" if threshold is None else f", as net benefit at {threshold:,.4g}"
        print(output + (f" ({strategy})" if strategy else "") + at)
        terminal.print_table(
            ["Rank", "Input", "Total order", "First order"],
            (
                [r["rank"], r["input"], index(r, "total_order"), index(r, "first_order")]
                for r in rows
            ),
        )
        print()
    if further := section(results, Language(language)):
        print_blocks(further.blocks)
