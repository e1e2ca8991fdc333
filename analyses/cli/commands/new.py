"""`averted new`."""

from pathlib import Path
from typing import Annotated

import typer

from averted.cli import terminal
from averted.registry import METHODS, method_named


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"One of: {', '.join(METHODS)}.")],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="By default MODEL.toml, or MODEL.xlsx."),
    ] = None,
    excel: Annotated[bool, typer.Option("--excel", help="Write one Excel workbook.")] = False,
) -> None:
    """Write a commented template for a model."""
    method = method_named(model)
    excel = excel or (file is not None and file.suffix.lower() == ".xlsx")
    ending = ".xlsx" if excel else ".toml"
    path = file or Path(model)
    if path.is_dir():
        path /= model
    if path.suffix.lower() != ending:
        path = path.with_name(path.name + ending)
    if excel:
        from averted.workbook import template_bytes

        files = {path.name: template_bytes(method)}
    else:
        from averted.templates import template_files

        files = template_files(method, path.name)
    terminal.write_new_files(path.parent, files)
    print(f"Fill in your figures, then: averted run {path}")
