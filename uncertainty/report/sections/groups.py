"""The result along any other dimension: age, drug, maker."""

from averted.uncertainty.figures.breakdowns import MOST_LINES, in_order, interval_plot
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Folded, Paragraph, Section
from averted.uncertainty.report.reading import RATIOS, Reading
from averted.uncertainty.results import Results

ORDER = 28


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    plots: list[Block] = []
    for dimension in reading.breakdowns:
        names = [
            n
            for n in reading.split(dimension)
            if n not in RATIOS and reading.total(n, reading.focus)
        ]
        if dimension in ("place", "year") or not names:
            continue
        rows = in_order(reading.gains(names[0], reading.focus, dimension))
        if len(rows) > 1:
            plots.append(interval_plot(reading, rows[:MOST_LINES], dimension))
        if rest := rows[MOST_LINES:]:
            summary = say("The other {count}", count=say.count(len(rest)))
            plots.append(Folded(summary, [interval_plot(reading, rest, dimension)]))
    if not plots:
        return None
    note = say("Each dot is a mean, and each bar its {interval}.", interval=reading.interval_name)
    blocks = [Paragraph(f"{note} {reading.against(reading.focus)}".strip()), *plots]
    return Section("groups", say("How does the total divide?"), blocks, say("Breakdown"))
