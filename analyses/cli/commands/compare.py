"""`averted compare`."""

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal

if TYPE_CHECKING:
    from averted.uncertainty.report.blocks import Cell, Page
    from averted.uncertainty.results import Results

EITHER = "Saved results, or an analysis to run."
WIDEST = 44


def command(
    before: Annotated[str, typer.Argument(metavar="A", help=EITHER)],
    after: Annotated[str, typer.Argument(metavar="B", help=EITHER)],
    language: options.LanguageCode = "en",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the comparison as a web page.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show which inputs changed from A to B, and how the answers moved."""
    from averted.priors.errors import located
    from averted.uncertainty.compare import compare
    from averted.uncertainty.language import Language
    from averted.uncertainty.report import saving
    from averted.uncertainty.report.comparison import comparison_page
    from averted.uncertainty.report.shell import render_page

    say = Language(language)
    first, second = _results(before), _results(after)
    short = Path(before).name, Path(after).name
    names = short if all(short) and short[0] != short[1] else (before, after)
    with located(f"{before} and {after}"), saving.understood(f"{before} or {after}"):
        page = comparison_page(first, second, names, language=language)
    if out:
        out = saving.page_path(out, "comparison.html")
        saving.write(out, render_page(page, say).encode())
    if as_json:
        print(compare(first, second).to_json())
        return
    _print(page)
    if out:
        print("\n" + say("Comparison: {path}", path=out))


def _results(source: str) -> "Results":
    from averted import examples
    from averted.analysis import load
    from averted.uncertainty.store import JSON, load_results

    path = Path(source)
    holds_analysis = (path / examples.ANALYSIS).exists() and not (path / JSON).exists()
    if path.suffix.lower() == ".json" or (path.is_dir() and not holds_analysis):
        return load_results(path)
    with terminal.progress_bar() as progress:
        return load(source).run(sensitivity=False, progress=progress)


def _print(page: "Page") -> None:
    from averted.uncertainty.report.blocks import Notice, Paragraph, Table

    for block in page.opening:
        if isinstance(block, Notice):
            terminal.say(" ".join(block.items), indent="! ")
        elif isinstance(block, Paragraph):
            terminal.say(block.text)
    for section in page.sections:
        print(f"\n{section.title}")
        for table in (block for block in section.blocks if isinstance(block, Table)):
            terminal.print_table(
                table.headings, [line for row in table.rows for line in _lines(row)]
            )
            if table.caption:
                terminal.say(table.caption)


def _lines(row: "Sequence[str | Cell]") -> list[list[str]]:
    """A row's figures and, below them, their intervals: side by side they overflow a screen."""
    texts = [cell if isinstance(cell, str) else cell.text for cell in row]
    details = [
        "" if isinstance(cell, str) or not cell.detail else f"({cell.detail})" for cell in row
    ]
    folded = [textwrap.wrap(text, WIDEST) or [""] for text in texts]
    lines = [list(line) for line in itertools.zip_longest(*folded, fillvalue="")]
    return [*lines, details] if any(details) else lines
