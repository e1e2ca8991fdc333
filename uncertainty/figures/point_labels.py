"""Names beside points, moved apart where they would overlap."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from averted.uncertainty.figures.palette import MUTED

# In points. The figure is not laid out yet, so these sizes are estimates.
FONT, LETTER, LINE, AXES = 8.5, 5.0, 11.0, (270, 175)


def label_points(axes: Axes, labels: Iterable[tuple[str, float, float, bool]]) -> None:
    """Each label is a text, its point, and whether it goes below and right, or above and left."""
    taken: list[Bbox] = []
    for text, x, y, below in labels:
        side, lines = 1 if below else -1, text.split("\n")
        left, level = axes.transLimits.transform((x, y)) * AXES
        size = side * LETTER * max(map(len, lines)), -side * LINE * len(lines)
        gap = 5.0
        while (box := Bbox.from_bounds(left, level - side * gap, *size)).count_overlaps(taken):
            gap += LINE / 2
        taken.append(box)
        leader = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.5, "relpos": (not below, below)}
        axes.annotate(
            text,
            (x, y),
            xytext=(4 * side, -side * gap),
            textcoords="offset points",
            ha="left" if below else "right",
            va="top" if below else "bottom",
            fontsize=FONT,
            arrowprops=leader if gap > LINE else None,
        )
