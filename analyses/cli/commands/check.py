"""`averted check`."""

import itertools
import re
from typing import TYPE_CHECKING, Annotated

import typer

from averted.cli import options, terminal

if TYPE_CHECKING:
    from averted.uncertainty.results import Row

MOST_CELLS_SHOWN = 3
_LEVEL = re.compile(r"level.*|[0-9.]+ ?% ?(ci|cri|ui|ic)|(ci|ic) ?[0-9.]+ ?% ?:", re.IGNORECASE)
FIGURES = ("prior", "family", "point", "median", "low", "high", "source", "origin")
ORIGINS = {"user": "yours", "published": "published", "assumption": "assumption"}


def command(
    file: options.File,
    set_: options.Set = None,
    every: Annotated[bool, typer.Option("--all", help="Show every cell of every column.")] = False,
    as_json: options.Json = False,
) -> None:
    """Show how each input was read, and every problem."""
    from averted.analysis import load

    results = load(file, options.overrides(set_)).check()
    if as_json:
        print(results.to_json())
        return
    lines: list[list[str]] = []
    for _, group in itertools.groupby(
        results.rows("inputs"), lambda r: (r["input"], r.get("strategy"))
    ):
        rows = list(group)
        shown = rows if every or len(rows) <= MOST_CELLS_SHOWN + 1 else rows[:MOST_CELLS_SHOWN]
        lines += map(_line, shown)
        if len(shown) < len(rows):
            lines.append([f"  and {len(rows) - len(shown)} more (--all)", "", "", "", ""])
    print(f"{results.run['title']} (model {results.run['model']})\n")
    interval = f"{results.run['level'] * 100:g}% interval"
    terminal.print_table(["Input", "Read as", "Point", interval, "Origin"], lines)
    terminal.print_warnings(results.warnings, most=len(results.warnings))
    print("\nThe analysis is ready to run.")


def _line(row: "Row") -> list[str]:
    others = ("input", "minimum", "maximum", *FIGURES)
    labels = ", ".join(str(value) for key, value in row.items() if key not in others)
    percent = "%" in _LEVEL.sub("", row["prior"]) or row.get("maximum") == 1

    def shown(key: str) -> str:
        value = row[key]
        return (
            f"{value * 100:.3g}%"
            if percent
            else f"{value:,.0f}"
            if abs(value) >= 1000
            else f"{value:.4g}"
        )

    interval = "fixed" if row["family"] == "fixed" else f"{shown('low')} to {shown('high')}"
    name = row["input"] + (f" ({labels})" if labels else "")
    return [name, row["prior"], shown("point"), interval, ORIGINS[row["origin"]]]
