"""Naming, in a message, the places where something holds."""

from collections.abc import Sequence

import numpy as np

from averted.loading.context import Context
from averted.uncertainty.arrays import Array

MOST_NAMED = 5


def few(names: Sequence[str]) -> str:
    """The first names, and how many more there are."""
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f", +{more}" if more > 0 else "")


def somewhere(context: Context, condition: Array) -> str:
    """Where a constant condition is not zero: some places, "everywhere", or "" for nowhere."""
    holds = condition.keep("place")
    if "place" not in holds.sizes:
        return "everywhere" if holds.data else ""
    return few([context.places.names[position] for position in np.flatnonzero(holds.data)])
