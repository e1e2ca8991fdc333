"""`averted evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from averted import examples
from averted.cli import options, terminal
from averted.priors.errors import InputError

EXAMPLE_FILE = "evaluation.toml"


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="An evaluation in TOML, an example's name, or the data files themselves.",
        ),
    ],
    start: Annotated[
        str | None, typer.Option(metavar="2022-07", help="The programme's first month.")
    ] = None,
    places: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each place's region, stratum and start.")
    ] = None,
    boundaries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON or a shapefile, for maps.")
    ] = None,
    use: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help='Name an indicator: cases="Confirmed". Repeatable.'),
    ] = None,
    seed: options.Seed = None,
    out: options.Out = None,
    language: options.LanguageCode = "en",
    as_json: options.Json = False,
) -> None:
    """Evaluate a programme from its routine data, and write the report.

    It checks the data's quality, describes the indicators, and asks whether cases fell when the
    programme began.
    """
    from averted.evaluation.plan import plan_from, read_plan
    from averted.evaluation.run import evaluate
    from averted.uncertainty.language import Language

    Language(language)  # refuses an unknown language before the long work
    paths = {"places": places, "boundaries": boundaries}
    given: dict[str, Any] = {key: str(path.absolute()) for key, path in paths.items() if path}
    given |= {key: value for key, value in (("start", start), ("seed", seed)) if value is not None}
    for assignment in use or ():
        role, equals, name = assignment.partition("=")
        if not equals:
            cure = 'Write --use cases="Malaria confirmed".'
            raise InputError("it needs a role and a name.", cure, where=f"--use {assignment}")
        given.setdefault("indicators", {}).setdefault(role.strip(), []).append(name.strip())
    first = Path(files[0])
    if not first.is_file() and files[0] in examples.names(EXAMPLE_FILE):
        first = examples.folder_of(files[0]) / EXAMPLE_FILE
    if first.suffix.lower() != ".toml":
        plan = plan_from({"data": files, **given}, Path(), "the command")
    elif files[1:]:
        cure = "List the data files in it, under data."
        raise InputError("an evaluation file goes alone.", cure, where=files[0])
    else:
        plan = read_plan(first, given)
    with terminal.progress_bar() as progress:
        results = evaluate(plan, progress=progress)
    folder = terminal.results_folder(files[0], "" if "evaluation" in first.stem else "evaluation")
    terminal.deliver(results, as_json=as_json, out=out, default_out=folder, language=language)
