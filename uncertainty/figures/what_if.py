"""Expected net benefit along one input, and the best strategy across two."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.figures.decisions import legend, look_of, shown_strategies
from averted.uncertainty.figures.further_sensitivity import draw_grid
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.report.deciding import Deciding, by
from averted.uncertainty.results import Results, Row


def _first_threshold(reading: Deciding, table: str) -> list[Row]:
    rows = reading.needs(table, f"Run `averted decide` with --{table.replace('_', '-')}.")
    return by("threshold", rows)[rows[0]["threshold"]]


@styled()
def one_way(results: Results, *, language: str = "en", along: str | None = None) -> Figure:
    """Each strategy's expected net benefit along one input, at the first threshold."""
    reading = Deciding(results, language)
    inputs = by("input", _first_threshold(reading, "one_way"))
    if (name := along or next(iter(inputs))) not in inputs:
        raise InputError(f'"{name}" was not varied.', suggestion(name, inputs), where="figure")
    figure, axes = new_figure(height=3.4)
    legend(figure, _lines(reading, axes, by("strategy", inputs[name])))
    axes.margins(x=0)
    axes.grid(axis="y")
    axes.set_xlabel(wrapped(reading.titled(name), 46))
    axes.set_ylabel(wrapped(reading.say("Expected net benefit"), 30))
    number_axis(axes.xaxis, reading.say, reading.kind(name))
    number_axis(axes.yaxis, reading.say, "money")
    return figure


def _lines(reading: Deciding, axes: Axes, curves: dict[str | None, list[Row]]) -> dict[str, Artist]:
    keys: dict[str, Artist] = {}
    for strategy in shown_strategies(reading):
        x, y = ([row[key] for row in curves[strategy]] for key in ("x", "net_benefit"))
        keys[reading.name(strategy)] = axes.plot(x, y, **look_of(reading, strategy, marker=""))[0]
    return keys


def two_way(results: Results, *, language: str = "en") -> Figure:
    """The best strategy across two inputs, at the first threshold."""
    reading = Deciding(results, language)
    _first_threshold(reading, "two_way")
    return draw_grid(reading, reading.two_way_grid)


FIGURES = {"one_way": one_way, "two_way": two_way}
