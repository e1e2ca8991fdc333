"""Our totals beside the ones that a publication prints."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Cell, Paragraph, Section, Table
from averted.uncertainty.report.reading import Reading, dimensions, known
from averted.uncertainty.results import Results

ORDER = 15


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    rows = []
    for printed in results.rows("published"):
        name = printed["output"]
        strategy = printed.get("strategy")
        ours = reading.own_total(name, strategy) if strategy else reading.total(name, reading.focus)
        if dimensions(printed) or ours is None:
            continue
        bounds = [reading.amount(name, printed.get(end), digits=9) for end in ("low", "high")]
        has_bounds = known(printed.get("low")) and known(printed.get("high"))
        label, gap = reading.titled(name), ""
        label += f" · {reading.strategy(strategy)}" if strategy else ""
        if printed["value"] and known(ours.get("point")):
            points = round(100 * (ours["point"] - printed["value"]) / abs(printed["value"]))
            gap = say(
                "{gap} on the published figure", gap="+" * (points > 0) + say.percent(points / 100)
            )
        rows.append(
            [
                Cell(label, say.saved(printed.get("source") or "")),
                Cell(
                    reading.amount(name, printed["value"], digits=9),
                    say.span(*bounds) if has_bounds else "",
                ),
                Cell(reading.statistic(ours, "point"), gap),
                Cell(reading.statistic(ours), reading.interval(ours)),
            ]
        )
    if not rows:
        return None
    ours_heading = say("Our mean and {level} interval", level=reading.level)
    headings = [say("Result"), say("Published figure"), say("Our point estimate"), ours_heading]
    introduction = say(
        "A publication usually sets each input to one value, so its figure is closest in kind "
        "to our point estimate. Its bounds, if any, need not be a credible interval."
    )
    title = say("How does this compare with what was published?")
    return Section(
        "published", title, [Paragraph(introduction), Table(headings, rows)], say("Published")
    )
