"""An output by place, or along another dimension, and the ranking of its inputs."""

from matplotlib.figure import Figure

from averted.uncertainty.figures.choosing import chosen_output, chosen_strategy
from averted.uncertainty.figures.intervals import Interval, Intervals
from averted.uncertainty.report.ranking import rankings
from averted.uncertainty.report.reading import RATIOS, Reading, dimensions, in_words, known, varies
from averted.uncertainty.results import Results, Row

MOST_LINES = 40


def published_along(reading: Reading, name: str, dimension: str) -> dict[object, float]:
    """Published figures to mark. Those of a strategy are its own totals, not our increments."""
    rows = reading.results.rows("published", output=name, strategy=None)
    return {row[dimension]: row["value"] for row in rows if set(dimensions(row)) == {dimension}}


def in_order(rows: list[Row]) -> list[Row]:
    """The largest first; for a ratio, the best value for money first."""
    sign = 1 if rows[0]["output"] in RATIOS else -1
    return sorted(rows, key=lambda row: sign * row["mean"] if known(row["mean"]) else float("inf"))


def interval_plot(reading: Reading, rows: list[Row], dimension: str) -> Intervals:
    say, name = reading.say, rows[0]["output"]
    published = published_along(reading, name, dimension)
    lines = [
        Interval(
            str(row[dimension]) if dimension == "place" else reading.label(str(row[dimension])),
            row["mean"],
            row["low"],
            row["high"],
            reading.statistic(row),
            reading.interval(row) if varies(row) else "",
            published.get(row[dimension]),
        )
        for row in rows
    ]
    heading = say("{label} ({level} interval)", label=reading.titled(name), level=reading.level)
    mark = say("Published figure") if published else ""
    return Intervals(
        lines, say.saved(in_words(dimension)), heading, reading.kind(name), mark_label=mark
    )


def places(
    results: Results,
    *,
    language: str = "en",
    output: str | None = None,
    strategy: str | None = None,
    by: str = "place",
    most: int = MOST_LINES,
) -> Figure:
    """An interval plot of the `most` largest places, or of another dimension named in `by`."""
    reading = Reading(results, language)
    name = chosen_output(output, reading.split(by), f"a breakdown by {by}")
    rows = in_order(reading.gains(name, chosen_strategy(reading, strategy), by))
    figure = interval_plot(reading, rows[:most], by).draw(reading.say)
    if len(rows) > most:
        shown = reading.say("The first {shown} of {count}", shown=most, count=len(rows))
        figure.axes[0].set_title(shown, loc="left", fontsize=10)
    return figure


def drivers(
    results: Results,
    *,
    language: str = "en",
    output: str | None = None,
    strategy: str | None = None,
    most: int = 12,
) -> Figure:
    """The inputs that drive the doubt about one output, with the errors of their indices."""
    reading = Reading(results, language)
    wanted = (None, chosen_strategy(reading, strategy))
    found = [ranking for ranking in rankings(reading) if ranking.strategy in wanted]
    name = chosen_output(output, [ranking.output for ranking in found], "a ranking of inputs")
    ranking = next(ranking for ranking in found if ranking.output == name)
    return ranking.plot(reading, most).draw(reading.say)


FIGURES = {"places": places, "drivers": drivers}
