"""The impact that each budget can buy."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from averted.uncertainty.figures.decisions import legend
from averted.uncertainty.figures.palette import ACCENT, LIGHT, MAIN
from averted.uncertainty.figures.style import new_figure, number_axis, styled
from averted.uncertainty.report.deciding import Deciding
from averted.uncertainty.results import Results


@styled()
def budget_curve(results: Results, *, language: str = "en") -> Figure:
    """The best plan's DALYs averted over the comparator, at each budget."""
    reading = Deciding(results, language)
    say, rows = reading.say, reading.needs("budget_curve", "Use `averted allocate`.")
    budget, mean, low, high = (
        [row[key] for row in rows] for key in ("budget", "mean", "low", "high")
    )
    planned = next(row for row in rows if row["planned"])
    figure, axes = new_figure(height=3.3)
    keys: dict[str, Artist] = {
        say("Mean"): axes.plot(budget, mean, color=MAIN)[0],
        reading.interval_name: axes.fill_between(budget, low, high, color=LIGHT, linewidth=0),
        say("This budget"): axes.plot(planned["budget"], planned["mean"], "o", color=ACCENT)[0],
    }
    axes.margins(x=0.02)
    axes.grid(axis="y")
    axes.set_xlabel(say("Budget"))
    axes.set_ylabel(say("Extra DALYs averted"))
    number_axis(axes.xaxis, say, "money")
    number_axis(axes.yaxis, say)
    legend(figure, keys)
    return figure


FIGURES = {"budget_curve": budget_curve}
