"""A folder of saved results: writing it, and opening it again."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from averted.priors.errors import InputError
from averted.uncertainty import atomic
from averted.uncertainty.results import FORMAT, Results

JSON, NETCDF, REPORT, WORKBOOK = "results.json", "draws.nc", "report.html", "results.xlsx"
FILES = (JSON, NETCDF, REPORT, WORKBOOK)
TRANSLATIONS = {"fr": "report-fr.html"}
SWAPPED = (*FILES, *TRANSLATIONS.values())


def save_results(results: Results, folder: Path, *, language: str = "en") -> None:
    """Write the report, workbook, JSON and NetCDF together, or leave the folder as it was."""
    from averted.uncertainty.report.page import render
    from averted.uncertainty.spreadsheets import workbook_bytes

    text = results.to_json().encode()
    contents = {
        JSON: text,
        REPORT: render(results, language=language).encode(),
        WORKBOOK: workbook_bytes(results),
    }
    # A translation left from an earlier run would pass for this one's.
    for code, name in TRANSLATIONS.items():
        if (folder / name).exists():
            contents[name] = render(results, language=code).encode()
    with atomic.replacing(folder, SWAPPED) as new:
        _require_ours(folder)
        for name, content in contents.items():
            (new / name).write_bytes(content)
        if results.draws is not None:
            from averted.uncertainty.netcdf import write_netcdf

            write_netcdf(results.draws, new / NETCDF, run_id=hashlib.sha256(text).hexdigest())


def _require_ours(folder: Path) -> None:
    present = [name for name in FILES if (folder / name).exists()]
    if present and not (JSON in present and _starts_as_ours(folder / JSON)):
        raise InputError(
            f"it already holds a {present[0]} that is not part of Averted's results.",
            "Move that file, or choose another folder with --out.",
            where=str(folder),
        )


def _starts_as_ours(path: Path) -> bool:
    with path.open("rb") as file:
        opening = file.read(200)
    return b'"format"' in opening and b'"run"' in opening


def load_results(location: str | Path) -> Results:
    """Open a results folder, or a JSON file as `--json` prints it."""
    path = Path(location)
    if (path / atomic.OLD).exists():
        with atomic.locked(path):
            atomic.restore(path, SWAPPED)
    path = path / JSON if path.is_dir() else path
    try:
        text = path.read_bytes()
        document = json.loads(text)
        version, run, warnings = (document.pop(key) for key in ("format", "run", "warnings"))
        newer = version > FORMAT
    except OSError as error:
        raise InputError(
            f"it cannot be read: {error.strerror}.",
            "Give the folder that a run wrote its results to.",
            where=str(path),
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            "it is not a file of Averted's results, or it is damaged.",
            f"Give the folder that holds {JSON}, or run the analysis again.",
            where=str(path),
        ) from None
    if newer:
        raise InputError(
            f"it has format {version}, and this version of Averted reads up to format {FORMAT}.",
            "Install a newer Averted.",
            where=str(path),
        )
    results = Results(run, document, warnings)
    beside = path.with_name(NETCDF)
    return _with_draws(results, beside, text) if path.name == JSON and beside.exists() else results


def _with_draws(results: Results, path: Path, text: bytes) -> Results:
    from averted.uncertainty.netcdf import read_netcdf

    try:
        draws, run_id = read_netcdf(path)
    except (OSError, KeyError, ValueError):
        problem = "is damaged"
    else:
        if run_id == hashlib.sha256(text).hexdigest():
            return replace(results, draws=draws)
        problem = f"does not come from the same run as {JSON}"
    warning = f"{NETCDF} {problem}, so the draws are left out."
    return replace(results, warnings=[*results.warnings, warning])
