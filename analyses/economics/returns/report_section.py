"""What each unit of money spent brings back."""

from averted.uncertainty.figures.intervals import Interval, Intervals
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Cell, Paragraph, Section, Table
from averted.uncertainty.report.reading import Reading, known
from averted.uncertainty.results import Results, Row

ORDER = 62


def _method(say: Language, row: Row) -> str:
    return {
        "human_capital": say("human capital"),
        "full_income": say("full income"),
        "willingness_to_pay": say("willingness to pay"),
        "savings": say("treatment savings alone"),
    }[row["method"]]


def _range(say: Language, row: Row) -> str:
    low, high = (
        say.number(row[end], 2.67 * (row["mcse"] or 0)) if known(row[end]) else say("unbounded")
        for end in ("low", "high")
    )
    return say.span(low, high)


def findings(results: Results, say: Language) -> list[str]:
    reading = Reading(results, say)
    if not (rows := results.rows("returns", strategy=reading.focus)):
        return []
    if not known(rows[0]["mean"]):
        return [say("It costs nothing extra on average, so it has no benefit-cost ratio.")]
    ratios = [
        say(
            "{ratio} by {method}",
            ratio=say.number(r["mean"], r["mcse"], digits=2),
            method=_method(say, r),
        )
        for r in rows
    ]
    return [say("The benefit-cost ratio is about {ratios}.", ratios=say.join(ratios))]


def ratios(reading: Reading) -> Intervals:
    say, lines = reading.say, []
    for row in reading.results.rows("returns", strategy=reading.focus):
        texts = say.number(row["mean"], row["mcse"]), _range(say, row)
        label = _method(say, row).capitalize()
        lines.append(Interval(label, row["mean"], row["low"], row["high"], *texts, mark=1))
    heading = say("Benefit-cost ratio")
    return Intervals(lines, say("Health valued by"), heading, mark_label=say("Benefit equals cost"))


def section(results: Results, say: Language) -> Section | None:
    if not (rows := results.rows("returns")):
        return None
    reading = Reading(results, say)

    def cell(name: str, row: Row) -> Cell:
        found = reading.gains(f"{name}_{row['method']}", row["strategy"])[0]
        return Cell(reading.statistic(found), reading.interval(found))

    cells: list[list[str | Cell]] = [
        [
            Cell(
                _method(say, row).capitalize(),
                (row["strategy"] and reading.strategy(row["strategy"])) or "",
            ),
            cell("benefit", row),
            cell("net_benefit", row),
            say.chance(row["probability"], row["probability_mcse"]),
        ]
        for row in rows
    ]
    headings = [
        say("Health valued by"),
        say("Benefit"),
        say("Net benefit"),
        say("Chance that it pays"),
    ]
    note = say(
        "The methods are rival valuations of the same health: never add them up. Each includes "
        "any treatment savings. Human capital counts only earnings, not life itself."
    )
    if year := results.run.get("base_year"):
        note += " " + say("Amounts are present values in year {year}.", year=year)
    opening = " ".join([*findings(results, say), reading.against(reading.focus)]).strip()
    blocks: list[Block] = [Paragraph(opening), ratios(reading), Table(headings, cells, note)]
    return Section("returns", say("What is the return on investment?"), blocks, say("Return"))
