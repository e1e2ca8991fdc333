"""An output through the years, as a fan chart."""

import itertools

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from averted.uncertainty.draws import Floats
from averted.uncertainty.figures.breakdowns import published_along
from averted.uncertainty.figures.choosing import chosen_output, chosen_strategy, gain_draws
from averted.uncertainty.figures.palette import (
    ACCENT,
    DASHES,
    INK,
    LIGHT,
    MAIN,
    MIDDLE,
    MUTED,
    SERIES,
)
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.report.reading import RATIOS, Reading, dimensions
from averted.uncertainty.results import Results, Row


@styled()
def years(
    results: Results,
    *,
    language: str = "en",
    output: str | None = None,
    strategy: str | None = None,
) -> Figure:
    """The mean by year, inside its credible interval and the middle half of the draws."""
    reading = Reading(results, language)
    say, strategy = reading.say, chosen_strategy(reading, strategy)
    yearly = [name for name in reading.split("year") if name not in RATIOS]
    name = chosen_output(output, yearly, "a breakdown by year")
    year, mean, low, high = _columns(reading.gains(name, strategy, "year"))

    figure, axes = new_figure(height=3.1)
    keys: dict[str, Artist] = {say("Mean"): axes.plot(year, mean, color=MAIN, zorder=3)[0]}
    outer = axes.fill_between(year, low, high, color=LIGHT, linewidth=0)
    values = gain_draws(reading, name, strategy, "year")
    if results.draws and values is not None and reading.run.get("level", 0.95) > 0.5:
        lower, upper = np.quantile(values, [0.25, 0.75], axis=0)
        drawn = np.array(results.draws.coords["year"], dtype=float)
        inner = axes.fill_between(drawn, lower, upper, color=MIDDLE, linewidth=0)
        keys[say("{level} interval", level=say.percent(0.5))] = inner
    keys[say("{level} interval", level=reading.level)] = outer
    if published := published_along(reading, name, "year"):
        points = np.array(list(published.items()), dtype=float).T
        marks = axes.plot(*points, "D", color=ACCENT, fillstyle="none", markersize=4.5, zorder=4)
        keys[say("Published figure")] = marks[0]
    _finish(figure, axes, reading, name, keys)
    return figure


@styled()
def strategy_years(results: Results, *, language: str = "en", output: str | None = None) -> Figure:
    """Each strategy's own mean by year, inside its credible interval."""
    reading = Reading(results, language)
    yearly = [name for name in reading.split("year") if name not in (*RATIOS, "net_benefit")]
    name = chosen_output(output, yearly if reading.strategies else [], "strategies and years")
    figure, axes = new_figure(height=2.8 + 0.1 * len(reading.strategies))
    keys: dict[str, Artist] = {}
    # As in the decision charts, the comparator is dark and dotted.
    colours = itertools.chain([INK], itertools.cycle(SERIES))
    looks = zip(
        reading.strategies, colours, itertools.chain([":"], itertools.cycle(DASHES)), strict=False
    )
    for strategy, colour, dash in looks:
        rows = results.rows("summary", output=name, strategy=strategy)
        year, mean, low, high = _columns([row for row in rows if list(dimensions(row)) == ["year"]])
        axes.fill_between(year, low, high, color=colour, alpha=0.12, linewidth=0)
        (line,) = axes.plot(year, mean, dash, color=colour)
        keys[wrapped(reading.strategy(strategy), 24, lines=2)] = line
    _finish(figure, axes, reading, name, keys, columns=2)
    return figure


def _columns(rows: list[Row]) -> Floats:
    ordered = sorted(rows, key=lambda row: row["year"])
    return np.array([[row[k] for row in ordered] for k in ("year", "mean", "low", "high")], float)


def _finish(
    figure: Figure,
    axes: Axes,
    reading: Reading,
    name: str,
    keys: dict[str, Artist],
    columns: int = 3,
) -> None:
    say = reading.say
    axes.margins(x=0.02)
    if axes.dataLim.y0 >= 0:
        axes.set_ylim(bottom=0)
    else:
        axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.grid(axis="y")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_ylabel(wrapped(reading.titled(name), 30))
    axes.set_xlabel(say("Year"))
    number_axis(axes.xaxis, say, "year", ticks=6)
    number_axis(axes.yaxis, say, reading.kind(name), ticks=5)
    columns = 2 if len(keys) > 3 else columns
    figure.legend(keys.values(), keys, loc="outside upper left", ncols=columns, columnspacing=1)


FIGURES = {"years": years, "strategy_years": strategy_years}
