"""The result year by year."""

from averted.uncertainty.figures.years import strategy_years, years
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Cell, Chart, Folded, Paragraph, Section, Table
from averted.uncertainty.report.reading import RATIOS, Reading
from averted.uncertainty.results import Results

ORDER = 25
MOST_STRATEGIES = 7


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    yearly = [name for name in reading.split("year") if name not in (*RATIOS, "net_benefit")]
    if not yearly or len(reading.gains(yearly[0], reading.focus, "year")) < 2:
        return None
    # The second chart is money where there is any: DALYs would only repeat the shape of deaths.
    names = [yearly[0], *sorted(yearly[1:], key=lambda name: reading.kind(name) != "money")[:1]]
    findings = {name: _finding(reading, name) for name in names}
    blocks: list[Block] = [
        Paragraph(" ".join([*findings.values(), reading.against(reading.focus)]).strip())
    ]
    compared = 1 < len(reading.strategies) <= MOST_STRATEGIES
    for name in names[: 1 if compared else 2]:
        figure = years(results, language=say.code, output=name)
        alt = say("Fan chart. {finding}", finding=findings[name])
        blocks.append(Chart(figure, alt, title=say("The gain over the comparator") * compared))
    if compared:
        figure = strategy_years(results, language=say.code, output=names[0])
        alt = say("{label} by year: one line for each strategy.", label=reading.titled(names[0]))
        blocks.append(Chart(figure, alt, title=say("Each strategy’s own totals")))
    by_year = zip(*(reading.gains(name, reading.focus, "year") for name in names), strict=False)
    rows: list[list[str | Cell]] = [
        [str(year[0]["year"]), *(Cell(reading.statistic(r), reading.interval(r)) for r in year)]
        for year in by_year
    ]
    caption = say("The mean and its {interval}.", interval=reading.interval_name)
    table = Table([say("Year"), *map(reading.titled, names)], rows, caption)
    blocks.append(Folded(say("Table by year"), [table]))
    return Section("years", say("How does it change over the years?"), blocks, say("Years"))


def _finding(reading: Reading, name: str) -> str:
    last = max(reading.gains(name, reading.focus, "year"), key=lambda row: row["year"])
    return reading.say(
        "{label} in the last year ({year}): {mean} ({range}).",
        label=reading.titled(name),
        year=last["year"],
        mean=reading.statistic(last),
        range=reading.interval(last),
    )
