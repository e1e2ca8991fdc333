"""`averted serve`."""

from typing import Annotated

import typer

from averted.cli import options


def command(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 8642, or any free port."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    language: options.LanguageCode = "en",
) -> None:
    """Open the calculator in your browser.

    It runs on this computer alone, and needs no internet connection.
    """
    import contextlib
    import time
    import webbrowser

    from averted.uncertainty.language import Language
    from averted.web.server import serving, warm_up

    say = Language(language)
    with serving(port) as address, contextlib.suppress(KeyboardInterrupt):
        address += "" if language == "en" else f"?language={language}"
        print(say("The calculator is at {address}", address=address))
        print(say("Keep this window open. Press Ctrl+C to stop."), flush=True)
        if browser:
            webbrowser.open(address)
        warm_up()
        while True:
            time.sleep(1)
