"""The distribution of a total, with its interval and its mean."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from averted.priors.errors import InputError
from averted.uncertainty.draws import Floats
from averted.uncertainty.figures.choosing import chosen_output, chosen_strategy, gain_draws
from averted.uncertainty.figures.palette import ACCENT, INK, LIGHT, MIDDLE, MUTED
from averted.uncertainty.figures.style import new_figure, number_axis, styled, wrapped
from averted.uncertainty.report.reading import RATIOS, Reading, known, varies
from averted.uncertainty.results import Results

BINS = 44


def total_draws(reading: Reading, name: str, strategy: str | None) -> Floats | None:
    """A total's draws. A ratio is infinite in a draw that gains no health."""
    if name not in RATIOS:
        return gain_draws(reading, name, strategy)
    health = gain_draws(reading, RATIOS[name], strategy)
    costs = (gain_draws(reading, cost, strategy) for cost in ("net_cost", "cost"))
    cost = next((values for values in costs if values is not None), None)
    if cost is None or health is None:
        return None
    return np.divide(cost, health, out=np.full(cost.shape, np.inf), where=health > 0)


def can_draw(reading: Reading, name: str, strategy: str | None) -> bool:
    row, values = reading.total(name, strategy), total_draws(reading, name, strategy)
    if row is None or values is None or not varies(row):
        return False
    # The size of a negative ratio means nothing, so one that is mostly negative has no chart.
    usable = np.isfinite(values) & ((values >= 0) | (name not in RATIOS))
    return bool(usable.mean() > 0.5 and np.ptp(values[usable]) > 0)


@styled()
def distribution(
    results: Results,
    *,
    language: str = "en",
    output: str | None = None,
    strategy: str | None = None,
) -> Figure:
    """A histogram of one output's draws: by default the main output of the leading strategy."""
    reading = Reading(results, language)
    say, strategy = reading.say, chosen_strategy(reading, strategy)
    drawable = [name for name in reading.outputs if can_draw(reading, name, strategy)]
    name = chosen_output(output, drawable, "draws that vary")
    row, values = reading.total(name, strategy), total_draws(reading, name, strategy)
    if row is None or values is None:
        raise InputError(f'"{name}" has no total.', where="figure")
    low, high = (row[end] if known(row[end]) else np.inf for end in ("low", "high"))
    edges = _edges(values, low, high, is_ratio=name in RATIOS)
    heights = np.histogram(values, edges)[0]

    figure, axes = new_figure(height=2.35)
    axes.stairs(heights, edges, fill=True, color=LIGHT)
    inside = np.clip(edges, low, high) if np.isfinite(low) else edges
    axes.stairs(heights, inside, fill=True, color=MIDDLE)
    keys: dict[str, Artist] = {}
    if known(row["mean"]):
        keys[say("Mean")] = axes.axvline(row["mean"], color=INK, linewidth=1.3)
    keys[say("{level} interval", level=reading.level)] = Patch(color=MIDDLE)
    for threshold in reading.run.get("thresholds") or ():
        if name == "cost_per_daly_averted" and edges[0] <= threshold <= edges[-1]:
            keys[say("Threshold")] = axes.axvline(threshold, color=ACCENT, ls="--", linewidth=1.3)
    if edges[0] < 0 < edges[-1]:
        axes.axvline(0, color=MUTED, linewidth=0.7, linestyle=":")
    figure.legend(keys.values(), keys, loc="outside upper left", ncols=3, columnspacing=1)
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    axes.set_xlim(edges[0], edges[-1])
    axes.set_xlabel(wrapped(reading.titled(name)))
    number_axis(axes.xaxis, say, reading.kind(name), ticks=6)
    return figure


def _edges(values: Floats, low: float, high: float, *, is_ratio: bool) -> Floats:
    """Bins over all but the far tails, which would squeeze the rest into a spike."""
    finite = values[np.isfinite(values)]
    first, lower, upper, last = np.quantile(finite, [0.001, 0.25, 0.75, 0.999])
    if np.isfinite(high):
        reach = 0.35 * (high - low)
        first, last = max(first, low - reach), min(last, high + reach)
    else:
        last = min(last, upper + 4 * (upper - lower))
    if is_ratio:
        first = max(first, 0)
    if not first < last:
        first, last = finite.min(), finite.max()
    if last - first < 4 * BINS and (finite == finite.round()).all():
        step = np.ceil((last - first + 1) / BINS)
        return np.arange(np.floor(first) - 0.5, last + step, step)
    return np.linspace(first, last, BINS + 1)


FIGURES = {"distribution": distribution}
