"""The geometry that boundaries need: which outlines touch, and lighter outlines for a map."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Ring = NDArray[np.float64]
Outline = Sequence[Ring]

# Simplified files leave slivers between neighbours. This share of the smaller area bridges them.
GAP = 0.002
MAP_CELLS = 1500
MOST_POINTS = 30_000


def touching(outlines: Sequence[Outline]) -> Iterator[tuple[int, int]]:
    """The positions of each pair of outlines that share a border or a corner."""
    edges = [np.vstack([np.hstack([r[:-1], r[1:]]) for r in rings]) for rings in outlines]
    lows = np.array([edge[:, :2].min(axis=0) for edge in edges])
    highs = np.array([edge[:, :2].max(axis=0) for edge in edges])
    gaps = GAP * np.hypot(*(highs - lows).T)
    corners = [set(map(tuple, edge[:, :2].tolist())) for edge in edges]
    for first in range(len(edges)):
        near = (lows <= highs[first] + gaps[first]) & (highs >= lows[first] - gaps[first])
        for second in map(int, np.flatnonzero(near.all(axis=1))):
            gap = min(gaps[first], gaps[second])
            if second > first and (
                not corners[first].isdisjoint(corners[second])
                or _within(edges[first][:, :2], edges[second], gap)
                or _within(edges[second][:, :2], edges[first], gap)
            ):
                yield first, second


def _within(points: Ring, edges: Ring, gap: float) -> bool:
    """Whether any point lies within `gap` of any edge."""
    lows = np.minimum(edges[:, :2], edges[:, 2:]) - gap
    highs = np.maximum(edges[:, :2], edges[:, 2:]) + gap
    for block in np.array_split(points, math.ceil(len(points) / 200)):
        near = edges[((lows <= block.max(axis=0)) & (highs >= block.min(axis=0))).all(axis=1)]
        along, offset = near[:, 2:] - near[:, :2], block[:, None] - near[:, :2]
        share = (offset * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-300)
        apart = offset - share.clip(0, 1)[..., None] * along
        if ((apart**2).sum(axis=2) <= gap**2).any():
            return True
    return False


def simplified(outlines: Sequence[Outline]) -> list[list[Ring]]:
    """Snap outlines to a grid finer than a page shows. Neighbours snap alike, so no gap opens."""
    points = np.vstack([ring for rings in outlines for ring in rings])
    extent = float(np.ptp(points, axis=0).max()) or 1.0
    cells = float(MAP_CELLS)
    while True:
        snapped = [_snapped(rings, extent / cells) for rings in outlines]
        if cells < 200 or sum(len(ring) for rings in snapped for ring in rings) <= MOST_POINTS:
            return snapped
        cells /= 1.5


def _snapped(rings: Outline, cell: float) -> list[Ring]:
    decimals = 1 - math.floor(math.log10(cell))
    kept = []
    for ring in rings:
        points = (np.round(ring / cell) * cell).round(decimals)
        kept.append(points[np.r_[True, np.diff(points, axis=0).any(axis=1)]])
    # An area smaller than a cell keeps a few of its own points, so that it stays on the map.
    largest = max(rings, key=len)
    speck = largest[np.linspace(0, len(largest) - 1, 5).astype(int)]
    return [ring for ring in kept if len(ring) > 3] or [speck]
