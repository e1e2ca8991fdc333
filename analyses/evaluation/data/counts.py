"""Adding up the parts of a count: the groups of an indicator, and the indicators of a role."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from averted.evaluation.data.roles import ALL, OVER_5, UNDER_5, age_of
from averted.uncertainty.draws import Floats

Mask = NDArray[np.bool_]
# Our assumptions: a true zero is not credible where this many are expected, and a part under a
# tenth of the rest is not worth losing the month for.
TOO_MANY_FOR_ZERO = 20
LEAST_PART = 0.1
FEWEST_TOGETHER = 3


def added(parts: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    """NaN only where no part has a figure."""
    stacked = np.reshape(parts, (-1, *shape))
    return np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))


def lacking(parts: Sequence[Floats]) -> Mask:
    """Where a large part is blank or 0 though the parts that it usually comes with have figures.

    A part that another has replaced, as when age bands change, never came with its successor.
    """
    counts = np.nan_to_num(parts)
    found = np.zeros(counts.shape[1:], dtype=bool)
    for place, own in enumerate(counts.transpose(1, 0, 2)):
        present = own > 0
        for pattern in np.unique(present, axis=1).T:
            months, rest = (pattern == present.T).all(axis=1), own[pattern].sum(axis=0)
            for part in np.flatnonzero(~pattern) if pattern.any() else ():
                together = present[pattern].all(axis=0) & present[part]
                if together.sum() >= FEWEST_TOGETHER:
                    usual = np.median(own[part, together] / rest[together])
                    expected = usual * rest * (usual >= LEAST_PART)
                    found[place] |= months & (expected >= TOO_MANY_FOR_ZERO)
    return found


def by_age(groups: Mapping[str | None, Floats]) -> tuple[Floats, Floats | None, Mask]:
    """One indicator for all ages and for those under 5, and the months lost to a missing group.

    Groups are added up, unless their total is given too.
    """
    shape = next(iter(groups.values())).shape
    parts = {
        age: [values for group, values in groups.items() if age_of(group) == age]
        for age in (ALL, UNDER_5, OVER_5, None)
    }
    whole, young, old, other = (added(each, shape) for each in parts.values())
    ages = added([young, old], shape)
    # Groups by sex beside groups by age count the same people twice.
    both = (other > 0) & (ages > 0)
    if both.any() and np.isclose(other, ages, rtol=0.01)[both].mean() > 0.9:
        whole, other = np.where(np.isnan(whole), other, whole), np.full(shape, np.nan)
    pieces = [*parts[UNDER_5], *parts[OVER_5], *parts[None]]
    summed = np.isnan(whole)
    lost = summed & lacking(pieces) if pieces[1:] else np.zeros(shape, dtype=bool)
    total = np.where(lost, np.nan, np.where(summed, added([ages, other], shape), whole))
    if np.isnan(young).all() or (summed & ~np.isnan(other)).any():
        return total, None, lost
    # Beside a total, a blank age is unknown. Among parts alone, it is a part with no cases.
    young = np.where(summed, np.nan_to_num(young), young)
    return total, np.where(np.isnan(total), np.nan, young), lost
