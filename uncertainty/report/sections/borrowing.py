"""The estimates that `averted borrow` made, beside the data that they came from."""

from collections.abc import Sequence

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import (
    Block,
    Chart,
    Folded,
    Heading,
    Interval,
    Intervals,
    Paragraph,
    Section,
    Table,
)
from averted.uncertainty.report.sampling import convergence
from averted.uncertainty.results import Results, Row

ORDER = 71
MOST_CURVES = 24


def section(results: Results, say: Language) -> Section | None:
    if not (rows := results.rows("borrowed")):
        return None
    from averted.uncertainty.figures.learning import smooth_trend
    from averted.uncertainty.figures.maps import choropleth

    blocks: list[Block] = []
    if outlines := results.rows("boundaries"):
        means = {row["place"]: row["mean"] for row in rows}
        figure = choropleth(outlines, means, say, label=say("Mean"), kind="percent")
        blocks.append(Chart(figure, say("A map of the estimates listed below.")))
    if len({row.get("year") for row in rows}) > 1:
        for place in list(dict.fromkeys(row.get("place") for row in rows))[:MOST_CURVES]:
            figure = smooth_trend(results, language=say.code, place=place)
            blocks.append(
                Chart(figure, say("A smooth curve through the surveys."), title=place or "")
            )
        blocks.append(Folded(say("Every estimate"), [estimates(results, say)]))
    else:
        blocks.append(estimates(results, say))
    if parameters := results.rows("parameters"):
        lines = [_line(say.saved(row["parameter"]), row, "number", say) for row in parameters]
        table = Table(
            [say("Parameter"), say("Mean"), say("95% interval")],
            [[line.label, line.text, line.detail] for line in lines],
        )
        blocks.append(Folded(say("The model’s parameters"), [table]))
    if sentence := _validation(results, say):
        blocks += [Heading(say("Places left out in turn")), Paragraph(sentence)]
    return Section("estimates", say("Estimates"), blocks + convergence(results, say))


def findings(results: Results, say: Language) -> list[str]:
    if not (rows := results.rows("borrowed")):
        return []
    if len(rows) == 1:
        line = _line("", rows[0], results.run["kind"], say)
        return [
            say("The mean is {mean} (95% interval: {range}).", mean=line.text, range=line.detail)
        ]
    found = [say("There are {count} estimates, drawn jointly.", count=say.count(len(rows)))]
    if filled := sum("observed" in row and row["observed"] is None for row in rows):
        found.append(say("Places filled without a survey: {count}.", count=say.count(filled)))
    return [*found, *filter(None, [_validation(results, say)])]


def estimates(results: Results, say: Language) -> Intervals:
    kind = results.run["kind"]
    lines = [_line(row["study"], row, kind, say) for row in results.rows("trials")]
    lines += [_line(row["expert"], row, kind, say) for row in results.rows("experts")]
    for row in results.rows("borrowed"):
        label = ", ".join(str(row[key]) for key in ("place", "year") if key in row)
        lines.append(_line(label or say.saved(results.run["title"]), row, kind, say))
    heading = say("Mean and 95% interval")
    return Intervals(lines, say("Estimate"), heading, kind, mark_label=say("Its own data alone"))


def _line(label: str, row: Row, kind: str, say: Language) -> Interval:
    write = say.percent if kind == "percent" else say.number
    # About the Monte Carlo error of a bound, from a few thousand draws.
    mean, low, high = (write(row[key], row["sd"] / 25) for key in ("mean", "low", "high"))
    ends: Sequence[float] = (row["mean"], row["low"], row["high"])
    return Interval(
        label, ends[0], ends[1], ends[2], mean, say.span(low, high), row.get("observed")
    )


def _validation(results: Results, say: Language) -> str:
    if not results.rows("validation"):
        return ""
    model, rule = results.rows("validation")
    return say(
        "For a place left out, the model missed its survey by {model} points on average, and the "
        "mean of its region by {rule}. The 95% intervals held {covered} of those surveys.",
        model=say.number(100 * model["mean_absolute_error"]),
        rule=say.number(100 * rule["mean_absolute_error"]),
        covered=say.percent(model["covered"], digits=2),
    )
