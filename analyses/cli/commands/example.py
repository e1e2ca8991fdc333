"""`averted example`."""

from pathlib import Path
from typing import Annotated

import typer

from averted import examples
from averted.cli import terminal


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")
    ] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to copy it. By default, NAME.")
    ] = None,
) -> None:
    """List the examples, or copy one to change."""
    if name is None:
        listed = [(each, examples.title(each)) for each in examples.names("*.toml")]
        terminal.print_table(["Example", "What it is"], listed)
        print("\nRun one with: averted run NAME\nCopy one with: averted example NAME")
        return
    folder = folder or Path(name)
    terminal.write_new_files(folder, examples.files(name))
    main = examples.main_file(name).name
    print(
        f"Run it with: averted {'run' if main == examples.ANALYSIS else 'evaluate'} {folder / main}"
    )
