"""An output through the years, as a fan chart."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from averted.uncertainty.figures.breakdowns import published_along
from averted.uncertainty.figures.choosing import chosen_output, chosen_strategy, gain_draws
from averted.uncertainty.figures.palette import ACCENT, LIGHT, MAIN, MIDDLE, MUTED
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.report.reading import RATIOS, Reading
from averted.uncertainty.results import Results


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
    rows = sorted(reading.gains(name, strategy, "year"), key=lambda row: row["year"])
    year, mean, low, high = (
        np.array([row[key] for row in rows], dtype=float) for key in ("year", "mean", "low", "high")
    )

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
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.margins(x=0.02)
    if np.nanmin(low) >= 0:
        axes.set_ylim(bottom=0)
    axes.grid(axis="y")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_ylabel(wrapped(reading.titled(name), 30))
    axes.set_xlabel(say("Year"))
    number_axis(axes.xaxis, say, "year", ticks=6)
    number_axis(axes.yaxis, say, reading.kind(name))
    columns = 2 if len(keys) > 3 else 3
    figure.legend(keys.values(), keys, loc="outside upper left", ncols=columns, columnspacing=1)
    return figure


FIGURES = {"years": years}
