"""The choice under risk aversion, as a mix, and along one or two inputs."""

from collections.abc import Iterator
from typing import Any

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Chart, Heading, Paragraph, Section, Table
from averted.uncertainty.report.deciding import Deciding, by
from averted.uncertainty.report.sections.further_sensitivity import coarse_grid
from averted.uncertainty.results import Results, Row

ORDER = 52
MOST_THRESHOLDS = 7


def section(results: Results, say: Language) -> Section | None:
    if not (found := blocks(Deciding(results, say), charts=True)):
        return None
    return Section("what-if", say("What would change the choice?"), found, say("What if"))


def blocks(reading: Deciding, *, charts: bool) -> list[Block]:
    return [*_risk(reading), *_mix(reading), *_one_way(reading, charts), *_two_way(reading, charts)]


def _at_thresholds(reading: Deciding, table: str) -> list[list[Row]]:
    """A table's rows at each stated threshold, or at a few along the curves."""
    found = list(by("threshold", reading.results.rows(table)).values())
    return found if reading.thresholds else found[:: max(1, len(found) // MOST_THRESHOLDS)]


def _threshold(reading: Deciding, row: Row) -> str:
    return reading.say.money(row["threshold"], digits=9 if reading.thresholds else 3)


def _best(reading: Deciding, rows: list[Row]) -> str:
    return reading.say.join(reading.name(row["strategy"]) for row in rows if row["optimal"])


def _risk(reading: Deciding) -> Iterator[Block]:
    say = reading.say
    cells = [
        [
            _threshold(reading, rows[0]),
            f"{aversion:g}",
            _best(reading, rows),
            say.money(max(row["certainty_equivalent"] for row in rows), digits=2),
            say.money(rows[0]["perfect_value"], digits=2),
        ]
        for found in _at_thresholds(reading, "risk_aversion")
        for aversion, rows in by("risk_aversion", found).items()
    ]
    if cells:
        headings = [say("Threshold"), say("Risk aversion"), say("Best choice")]
        headings += [say("Worth as a sure gain"), say("Worth of knowing all")]
        yield Heading(say("With a dislike of risk"))
        caption = say("The sure gain is as good as having this choice in place of the comparator.")
        yield Table(headings, cells, caption, text_columns=3)


def _mix(reading: Deciding) -> Iterator[Block]:
    say, keys = reading.say, ("net_benefit", "loss_from_mixing", "expected_loss")
    cells = [
        [_threshold(reading, rows[0]), *(say.money(rows[0][key], digits=2) for key in keys)]
        for rows in _at_thresholds(reading, "mix")
    ]
    if cells:
        shares = reading.run["shares"].items()
        parts = (f"{reading.name(name)} ({say.percent(share)})" for name, share in shares if share)
        yield Heading(say("With several strategies in use"))
        yield Paragraph(say("The mix is {shares}.", shares=say.join(parts)))
        headings = [say("Threshold"), say("Expected net benefit"), say("Lost by mixing")]
        caption = say(
            "Mixing loses against the best single strategy. The expected loss is against always "
            "choosing right."
        )
        yield Table([*headings, say("Expected loss")], cells, caption)


def _averaged(reading: Deciding, row: Row) -> str:
    return reading.say(
        "At {threshold}, from a curve fitted to the draws. The other inputs are averaged over.",
        threshold=reading.per_unit(_threshold(reading, row)),
    )


def _chart(reading: Deciding, figure: str, text: str, **options: Any) -> Chart:
    return Chart(reading.results.figure(figure, language=reading.say.code, **options), text)


def _one_way(reading: Deciding, charts: bool) -> Iterator[Block]:
    say = reading.say
    for found in _at_thresholds(reading, "one_way")[:1]:
        for name, rows in by("input", found).items():
            cells = [
                [
                    reading.setting(name, x, "value"),
                    _best(reading, point),
                    say.money(max(row["net_benefit"] for row in point), digits=2),
                ]
                for x, point in list(by("x", rows).items())[::5]
            ]
            yield Heading(reading.label(name))
            yield Paragraph(text := _averaged(reading, rows[0]))
            if charts:
                yield _chart(reading, "one_way", text, along=name)
            headings = [reading.label(name), say("Best choice"), say("Expected net benefit")]
            yield Table(headings, cells, text_columns=2)


def _two_way(reading: Deciding, charts: bool) -> Iterator[Block]:
    for first in reading.results.rows("two_way")[:1]:
        yield Heading(reading.label(f"{first['input']} + {first['other']}"))
        yield Paragraph(text := _averaged(reading, first))
        if charts:
            yield _chart(reading, "two_way", text)
        yield coarse_grid(reading, reading.two_way_grid)
