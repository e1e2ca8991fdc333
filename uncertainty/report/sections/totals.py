"""Each total: its distribution, its interval, and the chances that a funder asks about."""

import numpy as np

from averted.uncertainty.figures.distributions import can_draw, distribution, total_draws
from averted.uncertainty.language import Language
from averted.uncertainty.language.wording import MISSING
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
from averted.uncertainty.report.reading import HEALTH, MONEY, RATIOS, Reading, dimensions, varies
from averted.uncertainty.results import Results, Row

ORDER = 10
MOST_CHARTS = 4


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    if reading.primary is None:
        return None
    blocks: list[Block] = []
    if charts := [distribution_chart(reading, name) for name in _charted(reading)]:
        introduction = say(
            "The model was run {draws} times, each time with other plausible values of its inputs. "
            "The taller the curve, the more often that result came up.",
            draws=say.count(results.draws.count if results.draws else 0),
        )
        blocks += [Paragraph(f"{introduction} {reading.against(reading.focus)}".strip()), *charts]
    for strategy in sorted(reading.judged, key=lambda strategy: strategy != reading.focus):
        table = totals_table(reading, strategy, explain=strategy == reading.focus)
        if strategy is None:
            blocks.append(table)
            continue
        title = say(
            "“{strategy}” compared with “{comparator}”",
            strategy=reading.strategy(strategy),
            comparator=reading.strategy(reading.strategies[0]),
        )
        blocks += [Heading(title), table] if strategy == reading.focus else [Folded(title, [table])]
    if len(reading.strategies) > 1:
        blocks += [Heading(say("Each strategy’s own totals")), _own_totals(reading)]
    return Section("results", say("How sure are the results?"), blocks, say("Results"))


def output_cell(reading: Reading, row: Row) -> Cell:
    if row.get("threshold") is None:
        return Cell(reading.titled(row["output"]))
    return Cell(reading.titled(row["output"]), reading.at_threshold(row["threshold"]))


def totals_table(reading: Reading, strategy: str | None, *, explain: bool = True) -> Table:
    say = reading.say
    rows: list[list[str | Cell]] = [
        [
            output_cell(reading, row),
            reading.statistic(row),
            reading.interval(row) if varies(row) else say("does not vary"),
            reading.statistic(row, "median"),
            reading.statistic(row, "point"),
        ]
        for name in _listed(reading)
        for row in reading.gains(name, strategy) or filter(None, [reading.total(name, strategy)])
        # What every strategy shares, such as the burden, has no increment to show.
        if strategy is None
        or name in (*HEALTH, *MONEY, reading.primary)
        or row["mean"]
        or varies(row)
    ]
    caption = say(
        "The point estimate sets every input to its central value, as most papers do. "
        "It is for comparison only: quote the mean and its interval."
    )
    if reading.run.get("fit"):
        caption += " " + say("It uses the priors, before the observations.")
    if any(name in RATIOS for name in reading.outputs):
        caption += " " + say("The mean of a ratio is the mean net cost over the mean health gain.")
    headings = [
        say("Result"),
        say("Mean"),
        say("{level} interval", level=reading.level),
        say("Median"),
    ]
    if all(row[-1] == MISSING for row in rows):
        return Table(headings, [row[:-1] for row in rows])
    return Table([*headings, say("Point estimate")], rows, caption if explain else "")


def _listed(reading: Reading) -> list[str]:
    """Health, then money, then the rest. With no savings, cost and net cost are one line."""
    usual = [reading.primary, *HEALTH, *MONEY]
    names = sorted(reading.outputs, key=lambda n: usual.index(n) if n in usual else len(usual))
    cost, net = (reading.own_total(name, reading.focus) for name in ("cost", "net_cost"))
    twin = "net_cost" if reading.primary == "cost" else "cost"
    same = cost and net and "savings" not in names and cost["mean"] == net["mean"]
    return [name for name in names if not (same and name == twin)]


def _charted(reading: Reading) -> list[str]:
    named = reading.run.get("headline") or reading.outputs
    wanted = dict.fromkeys([reading.primary, "cost_per_daly_averted", "net_cost", *named])
    listed = _listed(reading)
    names = [
        name
        for name in wanted
        if name and name in listed and can_draw(reading, name, reading.focus)
    ]
    # Charts sit two to a row, so a third alone would leave a hole.
    return names[: MOST_CHARTS if len(names) >= MOST_CHARTS else 2]


def distribution_chart(reading: Reading, name: str) -> Chart:
    say, row = reading.say, reading.gains(name, reading.focus)[0]
    caption = say(
        "Mean {mean}; {name}: {range}.",
        mean=reading.statistic(row),
        name=reading.interval_name,
        range=reading.interval(row),
    )
    values = total_draws(reading, name, reading.focus)
    if name in RATIOS and values is not None:
        if (share := float(np.isinf(values).mean())) >= 0.005:
            caption += " " + say(
                "Not shown: {share} of draws gain no health.", share=say.chance(share)
            )
        if (share := float((values < 0).mean())) >= 0.005:
            caption += " " + say("Not shown: {share} of draws save money.", share=say.chance(share))
    alt = say(
        "Histogram of the draws. {label}. {figures}", label=reading.titled(name), figures=caption
    )
    return Chart(distribution(reading.results, language=say.code, output=name), alt, caption)


def _own_totals(reading: Reading) -> Table:
    own = {
        (row["output"], row.get("strategy")): row
        for row in reading.results.rows("summary")
        if not dimensions(row) and row["output"] not in (*RATIOS, "net_benefit")
    }
    names = [name for name in _listed(reading) if (name, reading.strategies[0]) in own]

    def cell(name: str, strategy: str) -> Cell:
        row = own[name, strategy]
        return Cell(reading.statistic(row), reading.interval(row) if varies(row) else "")

    caption = reading.say("The mean and its {interval}.", interval=reading.interval_name)
    rows: list[list[str | Cell]]
    if len(names) < len(reading.strategies):
        rows = [[reading.strategy(s), *(cell(n, s) for n in names)] for s in reading.strategies]
        return Table([reading.say("Strategy"), *map(reading.titled, names)], rows, caption)
    rows = [[reading.titled(n), *(cell(n, s) for s in reading.strategies)] for n in names]
    return Table([reading.say("Result"), *map(reading.strategy, reading.strategies)], rows, caption)
