"""Elimination's net cost and its chance of saving money, by horizon."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from averted.uncertainty.figures.choosing import chosen_strategy
from averted.uncertainty.figures.decisions import legend
from averted.uncertainty.figures.further_sensitivity import draw_tornado
from averted.uncertainty.figures.palette import DASHES, LIGHT, MAIN, MUTED, SERIES
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.report.deciding import Deciding, by
from averted.uncertainty.results import Results

NEEDS = "Run the elimination model, with at least one uncertain input."


@styled()
def saving_by_horizon(results: Results, *, language: str = "en") -> Figure:
    """The chance that elimination has saved money, by the number of years counted."""
    reading = Deciding(results, language)
    figure, axes = new_figure(height=3.2)
    keys: dict[str, Artist] = {}
    for at, (strategy, rows) in enumerate(by("strategy", reading.needs("horizons", NEEDS)).items()):
        x, y = ([row[key] for row in rows] for key in ("horizon", "probability"))
        colour, dash = SERIES[at % len(SERIES)], DASHES[at % len(DASHES)]
        keys[reading.name(strategy)] = axes.plot(x, y, color=colour, linestyle=dash)[0]
    axes.set_ylim(-0.02, 1.02)
    axes.set_ylabel(wrapped(reading.say("Chance that it saves money"), 30))
    number_axis(axes.yaxis, reading.say, "percent", ticks=5)
    _horizon_axis(reading, axes)
    if len(keys) > 1:
        legend(figure, keys)
    return figure


@styled()
def net_cost_by_horizon(
    results: Results, *, language: str = "en", strategy: str | None = None
) -> Figure:
    """The discounted net cost so far. It breaks even where it falls below zero."""
    reading = Deciding(results, language)
    say = reading.say
    rows = by("strategy", reading.needs("horizons", NEEDS))[chosen_strategy(reading, strategy)]
    x, mean, low, high = ([row[key] for row in rows] for key in ("horizon", "mean", "low", "high"))
    figure, axes = new_figure(height=3.2)
    keys: dict[str, Artist] = {
        say("Mean"): axes.plot(x, mean, color=MAIN)[0],
        reading.interval_name: axes.fill_between(x, low, high, color=LIGHT, linewidth=0),
    }
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set_ylabel(reading.label("net_cost"))
    number_axis(axes.yaxis, say, "money")
    _horizon_axis(reading, axes)
    legend(figure, keys)
    return figure


def extremes(results: Results, *, language: str = "en", strategy: str | None = None) -> Figure:
    """The net cost with each input at its minimum and its maximum."""
    reading = Deciding(results, language)
    rows = by("strategy", reading.needs("extremes", NEEDS))[chosen_strategy(reading, strategy)]
    return draw_tornado(reading, [row for row in rows if row["input"]])


def _horizon_axis(reading: Deciding, axes: Axes) -> None:
    axes.margins(x=0)
    axes.grid(axis="y")
    axes.set_xlabel(reading.say("Years counted"))
    number_axis(axes.xaxis, reading.say, "year", ticks=6)


FIGURES = {
    "saving_by_horizon": saving_by_horizon,
    "net_cost_by_horizon": net_cost_by_horizon,
    "extremes": extremes,
}
