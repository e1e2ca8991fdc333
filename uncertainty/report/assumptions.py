"""An input's row in words: its values, the shape of its prior, and whose it is."""

import re

from averted.uncertainty.report.blocks import Cell
from averted.uncertainty.report.reading import Reading, dimensions, known, varies
from averted.uncertainty.report.sketches import sketch_of_row
from averted.uncertainty.results import Row

# An input is the user's own number, so it keeps more digits than a simulated result.
FIXED_DIGITS = 9
DIGITS = 3
MOST_SOURCES = 2


def is_uncertain(row: Row) -> bool:
    return known(row.get("low")) and varies(row)


def amount(reading: Reading, row: Row, value: float | None, digits: int = DIGITS) -> str:
    if reading.kind(row["input"]) == "number" and re.search(
        r"\d ?%(?!\)| ?CI)", str(row.get("prior"))
    ):
        return reading.say.percent(value, digits=digits)
    if "year" in row["input"].split("_") and value is not None and 1900 <= value <= 2200:
        return f"{value:.0f}"
    return reading.amount(row["input"], value, digits=digits)


def value(reading: Reading, row: Row) -> tuple[str, str]:
    """The central value, and the interval if there is one."""
    if not is_uncertain(row):
        return amount(reading, row, row.get("point"), FIXED_DIGITS), ""
    for digits in range(DIGITS, FIXED_DIGITS):
        low, high = (amount(reading, row, row[end], digits) for end in ("low", "high"))
        if low != high:
            break
    return amount(reading, row, row.get("point"), digits), reading.say.span(low, high)


def shape(reading: Reading, row: Row) -> str:
    """The prior's family, in words."""
    say = reading.say
    if not is_uncertain(row):
        return say("Fixed")
    call = re.match(r"([a-z]+) ?\(", str(row.get("prior")).lower())
    return {
        "uniform": say("Uniform"),
        "triangular": say("Triangular"),
        "pert": "PERT",
        "beta": say("Beta"),
        "survey": say("Beta, from a survey"),
        "gamma": "Gamma",
        "normal": say("Normal"),
        "lognormal": say("Lognormal"),
        "draws": say("Supplied draws"),
    }.get(call[1] if call else "", say("Fitted to the stated spread"))


def picture(reading: Reading, row: Row, caption: str = "") -> Cell:
    family = shape(reading, row)
    if not is_uncertain(row):
        return Cell(detail=family)
    alt = f"{family}, {value(reading, row)[1]}"
    return Cell(detail=caption or family, sketch=sketch_of_row(row, alt))


def provenance(reading: Reading, rows: list[Row]) -> Cell:
    """Whose the values are, and their sources. Any assumption of ours among them shows."""
    say = reading.say
    sources = list(dict.fromkeys(say.saved(row["source"]) for row in rows if row.get("source")))
    shown = sources if len(sources) <= MOST_SOURCES else [sources[0], "…"]
    source = " ".join(text if text.endswith((".", "…")) else f"{text}." for text in shown)
    origins = {row.get("origin") or "user" for row in rows}
    if "assumption" in origins:
        tag = say("Our assumption") if len(origins) == 1 else say("Partly our assumption")
        return Cell(detail=source, tag=tag, tone="accent")
    if origins == {"published"}:
        return Cell(detail=source, tag=say("Published"), tone="main")
    return Cell(detail=source, tag=say("From the analyst"))


def cell_name(row: Row) -> str:
    """`Liberia, 2005`."""
    return ", ".join(str(label) for label in dimensions(row).values())
