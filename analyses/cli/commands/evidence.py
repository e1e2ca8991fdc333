"""`averted evidence`."""

from typing import Annotated

import typer

from averted.cli import terminal


def command(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Words to look for.")
    ] = None,
) -> None:
    """Search the library of published priors."""
    from averted.priors.evidence import library

    wanted = [word.lower() for word in words or []]
    found = {
        name: entry
        for name, entry in library().items()
        if all(word in f"{name} {entry.source}".lower() for word in wanted)
    }
    for name, entry in found.items():
        print(f"evidence({name}) = {entry.notation}  [{entry.unit}]")
        terminal.say(entry.citation, indent="    ")
    if not found:
        print("No entry has all of these words. Try one, such as itn, smc or cost.")
