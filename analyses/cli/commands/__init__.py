"""One module for each command, with a function or a `typer.Typer` named `command`."""
