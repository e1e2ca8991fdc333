"""The first screen: the answer, before any chart."""

from collections.abc import Sequence

from averted.uncertainty.report import headline
from averted.uncertainty.report.blocks import (
    Block,
    Bullets,
    Card,
    Cards,
    Cell,
    Notice,
    Paragraph,
    Table,
)
from averted.uncertainty.report.reading import HEALTH, Reading, known, varies
from averted.uncertainty.results import Row

MOST_CARDS = 4


def opening(reading: Reading, findings: Sequence[str] = (), *, brief: bool = False) -> list[Block]:
    """`brief` leaves out the sentences and notes that follow the figures."""
    say = reading.say
    blocks: list[Block] = []
    if alerts := headline.alerts(reading):
        blocks.append(Notice(say("Read this before using the figures"), alerts))
    if answer := headline.answer(reading):
        blocks.append(Paragraph(" ".join(answer), "lead"))
    if figures := cards(reading):
        blocks.append(Cards(figures))
    if not brief:
        on_cards = {card.label for card in figures}
        rest = [
            r
            for r in headline.other_outputs(reading)
            if reading.titled(r["output"]) not in on_cards
        ]
        others = [headline.labelled(reading, row) for row in rest]
        if sentences := [*headline.particulars(reading), *findings, *others]:
            blocks.append(Bullets(sentences))
    if len(reading.judged) > 1 and reading.primary:
        blocks.append(_strategies(reading, reading.primary))
    if not brief and (notes := _notes(reading)):
        blocks.append(Paragraph(" ".join(notes), "small"))
    return blocks


def cards(reading: Reading) -> list[Card]:
    say = reading.say
    if reading.primary is None or not (main := reading.total(reading.primary, reading.focus)):
        return []
    first = [_card(reading, main)]
    if known(main.get("at_least")) and varies(main) and main["output"] in HEALTH:
        floor = reading.statistic(main, "at_least")
        first.append(Card(say("At least"), floor, say("with 90% probability")))
    last = [_card(reading, ratio)] if (ratio := headline.leading_ratio(reading)) else []
    chance = _leading_chance(reading, reading.focus)
    # Where saving money is out of the question, the cost itself deserves the room.
    if chance and (chance["name"] == "cost_effective" or chance["probability"] > 0):
        label, detail = _chance_words(reading, chance)
        last.append(Card(label, say.chance(chance["probability"], chance.get("mcse")), detail))
    rest = sorted(headline.other_outputs(reading), key=lambda row: row["output"] != "net_cost")
    others = [_card(reading, row) for row in rest]
    return first + others[: MOST_CARDS - len(first) - len(last)] + last


def _card(reading: Reading, row: Row) -> Card:
    name = reading.say("{level} interval", level=reading.level)
    detail = f"{name}\n{reading.interval(row)}" if varies(row) else ""
    return Card(reading.titled(row["output"]), reading.statistic(row), detail)


def _leading_chance(reading: Reading, strategy: str | None) -> Row | None:
    rows = reading.chances("cost_effective", strategy) or reading.chances("cost_saving", strategy)
    return rows[0] if rows else None


def _chance_words(reading: Reading, row: Row) -> tuple[str, str]:
    say = reading.say
    if row["name"] == "cost_saving":
        return say("Chance that it saves money"), say("net cost below zero")
    detail = reading.at_threshold(row["threshold"])
    return say("Chance that it is cost effective"), detail


def _strategies(reading: Reading, primary: str) -> Table:
    say = reading.say
    second = headline.leading_ratio(reading) or next(iter(headline.other_outputs(reading)), None)
    names = [primary, *([second["output"]] if second else [])]
    headings = [say("Strategy"), *map(reading.titled, names)]
    if chance := _leading_chance(reading, reading.focus):
        label, detail = _chance_words(reading, chance)
        headings.append(label if chance["name"] == "cost_saving" else f"{label} {detail}")
    rows = []
    for strategy in reading.strategies[1:]:
        cells: list[str | Cell] = [reading.strategy(strategy)]
        for row in (reading.total(name, strategy) for name in names):
            cells.append(Cell(reading.statistic(row), reading.interval(row)) if row else "")
        if chance := _leading_chance(reading, strategy):
            cells.append(say.chance(chance["probability"], chance.get("mcse")))
        rows.append(cells)
    caption = say(
        "Each strategy compared with “{comparator}”: the mean and its {interval}.",
        comparator=reading.strategy(reading.strategies[0]),
        interval=reading.interval_name,
    )
    return Table(headings, rows, caption)


def _notes(reading: Reading) -> list[str]:
    say, notes = reading.say, []
    if reading.primary:
        notes.append(
            say(
                "The true figure lies in its credible interval with {level} probability, "
                "if the model and its inputs hold.",
                level=reading.level,
            )
        )
    if "dalys_averted" in reading.outputs:
        notes.append(say("A DALY is one year of healthy life lost to death or illness."))
    if count := len(reading.results.warnings):
        notes.append(
            say.plural(
                count,
                "This run has {count} warning, below.",
                "This run has {count} warnings, below.",
            )
        )
    return notes
