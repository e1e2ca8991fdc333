"""What the observations changed, whether the model reproduces them, and whether NUTS converged."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import (
    Block,
    Cell,
    Chart,
    Folded,
    Heading,
    Paragraph,
    Section,
    Table,
)
from averted.uncertainty.report.reading import Reading, dimensions
from averted.uncertainty.report.sampling import convergence
from averted.uncertainty.results import Results, Row

ORDER = 70
MOST_SHOWN = 12
# A smaller gap between prior and posterior could be Monte Carlo error.
LEAST_CHANGE = 0.05


def section(results: Results, say: Language) -> Section | None:
    if not (updates := sorted(results.rows("updates"), key=lambda row: -row["change"])):
        return None
    from averted.uncertainty.figures.learning import prior_and_posterior

    reading = Reading(results, say)
    blocks: list[Block] = [Paragraph(sentence) for sentence in findings(results, say)]
    for rank, row in enumerate(updates[: len(results.rows("densities"))], start=1):
        if rank == 1 or row["change"] >= LEAST_CHANGE:
            figure = prior_and_posterior(results, language=say.code, rank=rank)
            blocks.append(Chart(figure, _moved(reading, row), title=_title(reading, row, "input")))
    rows: list[list[str | Cell]] = [
        [_title(reading, row, "input"), *_before_and_after(reading, row, row["input"])]
        for row in updates
    ]
    caption = say("Medians, each with its {interval}.", interval=reading.interval_name)
    blocks += _folded([say("Input"), say("Prior"), say("After the data")], rows, caption, say)
    blocks += _predictive(reading) + convergence(results, say)
    return Section("updating", say("What did the data change?"), blocks, say("Data"))


def findings(results: Results, say: Language) -> list[str]:
    if not (updates := results.rows("updates")):
        return []
    count = len(results.rows("predictive"))
    opening = say.plural(
        count,
        "The priors were updated on {count} observation.",
        "The priors were updated on {count} observations.",
    )
    most = max(updates, key=lambda row: row["change"])
    if most["change"] < LEAST_CHANGE:
        return [f"{opening} {say('No single input changed much.')}"]
    return [f"{opening} {_moved(Reading(results, say), most)}"]


def _title(reading: Reading, row: Row, key: str) -> str:
    cell = dimensions(
        {name: value for name, value in row.items() if name not in ("of", "likelihood")}
    )
    labels = [*map(str, cell.values()), *map(reading.strategy, filter(None, [row.get("strategy")]))]
    return reading.label(row[key]) + (f" ({', '.join(labels)})" if labels else "")


def _before_and_after(reading: Reading, row: Row, name: str | None) -> list[Cell]:
    return [
        Cell(median, reading.say.span(low, high))
        for prefix in ("prior_", "")
        for median, low, high in [
            [_amount(reading, row, name, prefix + key) for key in ("median", "low", "high")]
        ]
    ]


def _amount(reading: Reading, row: Row, name: str | None, key: str) -> str:
    """Draws place a bound to about a fiftieth of the interval's width."""
    prefix = "prior_" * key.startswith("prior_")
    error = None if key == "observed" else (row[prefix + "high"] - row[prefix + "low"]) / 100
    if row.get("likelihood") == "binomial":
        return reading.say.percent(row[key], error)
    if name is None:
        return reading.say.number(row[key], error)
    return reading.amount(name, row[key], error)


def _moved(reading: Reading, row: Row) -> str:
    before, after = _before_and_after(reading, row, row["input"])
    return reading.say(
        "“{input}” went from {before} ({before_range}) to {after} ({after_range}).",
        input=_title(reading, row, "input"),
        before=before.text,
        before_range=before.detail,
        after=after.text,
        after_range=after.detail,
    )


def _predictive(reading: Reading) -> list[Block]:
    say, inside = reading.say, 0
    rows: list[list[str | Cell]] = []
    for row in sorted(reading.results.rows("predictive"), key=lambda row: row["p_value"]):
        name = row["of"] if row["likelihood"] == "normal" else None
        fits = row["p_value"] >= 1 - reading.run.get("level", 0.95)
        inside += fits
        observed = _amount(reading, row, name, "observed")
        rows.append(
            [
                _title(reading, row, "of"),
                Cell(
                    observed, tag="" if fits else say("outside"), tone="plain" if fits else "accent"
                ),
                *_before_and_after(reading, row, name),
            ]
        )
    finding = say(
        "Observations inside the {level} interval that the updated model predicts for them: "
        "{inside} of {count}.",
        level=reading.level,
        inside=say.count(inside),
        count=say.count(len(rows)),
    )
    headings = [
        say("Observation"),
        say("Observed"),
        say("Predicted before"),
        say("Predicted after"),
    ]
    caption = say("What a repeat of each observation would show, with its sampling error.")
    title = Heading(say("Does the model reproduce the data?"))
    return [title, Paragraph(finding), *_folded(headings, rows, caption, say)]


def _folded(
    headings: list[str], rows: list[list[str | Cell]], caption: str, say: Language
) -> list[Block]:
    blocks: list[Block] = [Table(headings, rows[:MOST_SHOWN], caption)]
    if rest := rows[MOST_SHOWN:]:
        summary = say("The other {count}", count=say.count(len(rest)))
        blocks.append(Folded(summary, [Table(headings, rest)]))
    return blocks
