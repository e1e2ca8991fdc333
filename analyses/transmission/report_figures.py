"""Modelled prevalence over the surveys (Pothin et al., Figure 4)."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.figures.palette import ACCENT, LIGHT, MAIN, MUTED
from averted.uncertainty.figures.style import WIDTH, StyledFigure, number_axis, styled, wrapped
from averted.uncertainty.report.reading import Reading
from averted.uncertainty.results import Results

MOST_PANELS = 6


def places_of(results: Results) -> list[str]:
    return list(dict.fromkeys(row["place"] for row in results.rows("calibration")))


@styled()
def calibration(results: Results, *, language: str = "en", places: Sequence[str] = ()) -> Figure:
    """A panel for each of these places; by default, the first six."""
    known = places_of(results)
    if not known:
        raise InputError("these results have no calibration.", "Run a transmission analysis.")
    for place in places:
        if place not in known:
            raise InputError(f'"{place}" is not a place.', suggestion(place, known))
    shown, reading = list(places) or known[:MOST_PANELS], Reading(results, language)
    say, columns = reading.say, min(2, len(shown))
    rows = math.ceil(len(shown) / columns)
    figure = StyledFigure(figsize=(WIDTH, 1.1 + 1.45 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    keys: dict[str, Artist] = {}
    for place, axes in zip(shown, panels, strict=False):
        curve = results.rows("calibration", place=place)
        year, mean, low, high = (
            [row[key] for row in curve] for key in ("year", "mean", "low", "high")
        )
        keys[say("Model")] = axes.plot(year, mean, color=MAIN)[0]
        band = axes.fill_between(year, low, high, color=LIGHT, linewidth=0)
        keys[say("{level} interval", level=reading.level)] = band
        if "without" in curve[0]:
            without = [row["without"] for row in curve]
            keys[say("No programme")] = axes.plot(year, without, "--", color=MUTED, lw=1.2)[0]
        surveys = results.rows("surveys", place=place, indicator="prevalence")
        at, found, least, most = np.array(
            [[row[key] for row in surveys] for key in ("year", "estimate", "low", "high")]
        )
        axes.vlines(at, least, most, color=ACCENT, linewidth=1.2, zorder=4)
        keys[say("Survey")] = axes.plot(at, found, "o", color=ACCENT, markersize=4, zorder=4)[0]
        axes.set_title(wrapped(place, 20, lines=2), fontsize=9.5)
        axes.grid(axis="y")
        axes.tick_params(labelsize=9)
        number_axis(axes.xaxis, say, "year", ticks=3)
        number_axis(axes.yaxis, say, "percent", ticks=4)
    for spare in panels[len(shown) :]:
        spare.set_visible(False)
    panels[0].set_ylim(bottom=0)
    figure.supylabel(say("Prevalence"), fontsize=10.5)
    figure.legend(keys.values(), keys, loc="outside upper left", ncols=2, columnspacing=1)
    return figure


FIGURES = {"calibration": calibration}
