"""The report's section on worst and best cases, beside the credible interval."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Paragraph, Section, Table
from averted.uncertainty.report.reading import Reading, dimensions
from averted.uncertainty.results import Results

ORDER = 16


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    totals = [
        row for row in results.rows("summary", output="deaths_averted") if not dimensions(row)
    ]
    rows = [
        [
            reading.strategy(cases["strategy"])
            if "strategy" in cases
            else reading.label(ours["output"]),
            reading.interval(ours),
            say.span(say.number(cases["worst"]), say.number(cases["best"])),
        ]
        for cases, ours in zip(results.rows("bounds", place=None), totals, strict=False)
        if cases["worst"] != cases["best"]
    ]
    if not rows:
        return None
    why = say(
        "The worst and best cases set the burden, the effect and every survey at an extreme at "
        "once, and have no probability; the credible interval weighs each combination of all the "
        "inputs by how likely it is."
    )
    headings = [say("Result"), reading.interval_name, say("Worst case to best case")]
    blocks: list[Block] = [Paragraph(why), Table(headings, rows)]
    return Section("cases", say("What are the worst and best cases?"), blocks, say("Extremes"))
