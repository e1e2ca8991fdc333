"""Charts of the season and of rainfall as its predictor."""

from matplotlib.figure import Figure

from averted.priors.errors import InputError
from averted.uncertainty.figures.palette import ACCENT, DASHES, MAIN, MUTED, SERIES
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.language import Language
from averted.uncertainty.results import Results, Row

MOST_LINES = 60


def _rows(results: Results, table: str) -> list[Row]:
    if not (rows := results.rows(table)):
        raise InputError("these results have no such chart.", "Use those of `averted seasonality`.")
    return rows


@styled()
def seasons(results: Results, *, language: str = "en") -> Figure:
    """Each place's average year, by its cases if any place has cases."""
    from babel.dates import get_month_names

    say, rows = Language(language), _rows(results, "season_months")
    judged = _rows(results, "seasonality")
    measure = min(row["measure"] for row in judged)
    judged = [row for row in judged if row["measure"] == measure]
    shares: dict[str, list[float]] = {}
    for row in rows:
        if row["measure"] == measure:
            shares.setdefault(row["place"], []).append(row["share"])
    figure, axes = new_figure(height=3.2)
    styles = {True: (MAIN, "-", say("Short season")), False: (ACCENT, "--", say("Longer season"))}
    handles = {}
    for row in judged[:: -(-len(judged) // MOST_LINES)]:
        colour, dash, label = styles[row["seasonal"]]
        (handles[label],) = axes.plot(
            range(1, 13), shares[row["place"]], dash, color=colour, linewidth=1.1, alpha=0.7
        )
    names = get_month_names("narrow", locale=say.code)
    axes.set_xticks(range(1, 13), [names[month] for month in range(1, 13)])
    axes.set_ylim(bottom=0)
    number_axis(axes.yaxis, say, "percent")
    of = say("Share of the year's cases") if measure == "cases" else say("Share of the year's rain")
    axes.set_ylabel(wrapped(of, 30))
    axes.legend(list(handles.values()), list(handles), loc="upper left")
    return figure


@styled()
def roc(results: Results, *, language: str = "en") -> Figure:
    say, rows = Language(language), _rows(results, "roc")
    figure, axes = new_figure(height=3.6)
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.6)
    for position, months in enumerate(sorted({row["months"] for row in rows})):
        own = [row for row in rows if row["months"] == months]
        axes.plot(
            [1 - row["specificity"] for row in own],
            [row["sensitivity"] for row in own],
            color=SERIES[position % len(SERIES)],
            linestyle=DASHES[position % len(DASHES)],
            label=say("{count} months", count=months),
        )
    for axis in (axes.xaxis, axes.yaxis):
        number_axis(axis, say, "percent")
    axes.set_xlabel(wrapped(say("Longer seasons wrongly included (1 − specificity)")))
    axes.set_ylabel(wrapped(say("Short seasons found (sensitivity)"), 34))
    axes.legend(loc="lower right")
    return figure


FIGURES = {"seasons": seasons, "roc": roc}
