"""`averted validate`."""

from pathlib import Path
from typing import Annotated

import typer

from averted.priors.errors import located


def command(
    update: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Rewrite the tables of docs/validation.md.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Set the papers' published figures beside ours."""
    from averted.priors.tables import read_text
    from averted.uncertainty.results import Results
    from averted.validation import page

    found = page.comparisons()
    if update:
        with located(str(update)):
            update.write_bytes(page.updated(read_text(update), found).encode())
    if as_json:
        rows = [
            {"source": each.title, "figure": figure.name, "published": figure.published}
            | {"ours": figure.ours, "difference": figure.difference, "reason": figure.reason}
            for each in found
            for figure in each.figures
        ]
        print(Results({"model": "validation"}, {"validation": rows}).to_json())
    elif update:
        print(f"Wrote {update}")
    else:
        titles = {each.name: each.title for each in found}
        for name, table in page.tables(found).items():
            print(f"## {titles.get(name, 'Overview')}\n\n{table}\n")
