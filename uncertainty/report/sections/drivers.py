"""Which inputs drive the doubt."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Folded, Heading, Paragraph, Section, Table
from averted.uncertainty.report.ranking import Ranking, rankings
from averted.uncertainty.report.reading import RATIOS, Reading, known
from averted.uncertainty.results import Results

ORDER = 40
MOST_INPUTS = 8
MOST_RANKINGS = 2


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    if not (found := rankings(reading)):
        return None
    blocks: list[Block] = [
        Paragraph(
            say(
                "A long bar marks an input whose uncertainty accounts for much of the spread in "
                "the result. Better data on that input would narrow the interval most."
            )
        )
    ]
    # After the main output, value for money is the ranking that a funder wants.
    economic = [r for r in found[1:] if r.output in (*RATIOS, "net_benefit")]
    different = [r for r in found[1:] if _leaders(r) != _leaders(found[0])]
    for ranking in [found[0], *(economic or different)][:MOST_RANKINGS]:
        blocks += [Heading(_title(reading, ranking)), ranking.plot(reading, MOST_INPUTS)]
    if found[0].index == "total_order":
        note = say(
            "Bars are total-order Sobol indices. Each includes the input’s interactions with "
            "others, so they can add up to more than 100%."
        )
    else:
        note = say("Bars are first-order indices, from the draws: they leave out interactions.")
    note += " " + say(
        "The thin line and the ± figure give each index’s own margin of error, in percentage "
        "points. A table’s column counts as one input, and so do correlated inputs."
    )
    tables: list[Block] = []
    for ranking in found:
        tables += [Heading(_title(reading, ranking)), _table(reading, ranking)]
    blocks += [Paragraph(note, "small"), Folded(say("Every index, with its error"), tables)]
    return Section("drivers", say("What drives the doubt?"), blocks, say("Drivers"))


def _leaders(ranking: Ranking) -> list[str]:
    return [row["input"] for row in ranking.rows[:3]]


def _title(reading: Reading, ranking: Ranking) -> str:
    title = reading.label(ranking.output)
    if ranking.threshold is not None:
        basis = reading.at_threshold(ranking.threshold)
        if ranking.output in RATIOS:
            basis = reading.say("ranked on net benefit {at_threshold}", at_threshold=basis)
        if ranking.threshold not in (reading.run.get("thresholds") or ()):
            basis = reading.say("ranked on net benefit at the mean ratio")
        title += f" ({basis})"
    return f"{reading.strategy(ranking.strategy)} · {title}" if ranking.strategy else title


def _table(reading: Reading, ranking: Ranking) -> Table:
    say = reading.say

    def index(value: float | None, error: float | None) -> str:
        if value is None or not known(value):
            return ""
        text = say.number(round(value, 3), error and error / 2)
        return f"{text} ± {say.number(max(error, 0.001), digits=1)}" if error else text

    rows = [
        [
            reading.inputs.label(row["input"]),
            *(
                index(row.get(key), row.get(f"{key}_error"))
                for key in ("first_order", "total_order")
            ),
        ]
        for row in ranking.rows
    ]
    return Table([say("Input"), say("Alone (first order)"), say("In all (total order)")], rows)
