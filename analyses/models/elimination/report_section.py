"""When, if ever, elimination pays for itself."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Chart, Heading, Paragraph, Section, Table
from averted.uncertainty.report.deciding import Deciding
from averted.uncertainty.report.sections.further_sensitivity import tornado_blocks
from averted.uncertainty.results import Results

ORDER = 12
STEP = 10


def findings(results: Results, say: Language) -> list[str]:
    reading = Deciding(results, say)
    if not (found := results.rows("break_even", strategy=reading.focus)):
        return []
    (row,) = found
    if row["median"] is None:
        return [
            say(
                "The chance that it breaks even within {years} years is {chance}.",
                years=row["searched"],
                chance=say.chance(row["probability"]),
            )
        ]
    last = row["high"] or say("beyond {years}", years=row["searched"])
    return [
        say(
            "It is as likely as not to break even by year {year} ({interval}: {range}).",
            year=row["median"],
            interval=reading.interval_name,
            range=say.span(str(row["low"]), str(last)),
        )
    ]


def section(results: Results, say: Language) -> Section | None:
    if not results.rows("break_even"):
        return None
    from averted.models.elimination import report_figures as figures

    reading = Deciding(results, say)
    say, (finding,) = reading.say, findings(results, say)
    blocks: list[Block] = [Paragraph(f"{finding} {reading.against(reading.focus)}".strip())]
    for draw, title in (
        (figures.saving_by_horizon, say("Chance of saving money, by horizon")),
        (figures.net_cost_by_horizon, say("Net cost so far")),
    ):
        blocks.append(Chart(draw(results, language=say.code), f"{title}. {finding}", title=title))
    cells = [
        [
            str(row["horizon"]),
            reading.statistic(row | {"output": "net_cost"}),
            reading.interval(row | {"output": "net_cost"}),
            say.chance(row["probability"], row["probability_mcse"]),
        ]
        for row in results.rows("horizons", strategy=reading.focus)[STEP - 1 :: STEP]
    ]
    headings = [say("Years counted"), reading.label("net_cost"), reading.interval_name]
    blocks.append(Table([*headings, say("Chance that it saves money")], cells))
    if extremes := results.rows("extremes", strategy=reading.focus):
        *single, together = extremes
        text = say(
            "Each input moves from its minimum to its maximum, or across its {level} interval if "
            "it has none. With all at their best the net cost is {best}, and with all at their "
            "worst {worst}. Those two are far less likely than the interval’s bounds.",
            level=reading.level,
            best=say.money(together["at_low"]),
            worst=say.money(together["at_high"]),
        )
        blocks += [Heading(say("From minimum to maximum")), Paragraph(text)]
        blocks += tornado_blocks(reading, single)
    return Section("elimination", say("When does elimination pay?"), blocks, say("Break-even"))
