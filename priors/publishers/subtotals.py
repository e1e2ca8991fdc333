"""Finding a country's own row among its provinces, when nothing but its figures marks it."""

import math
from collections import Counter, defaultdict

from averted.priors.places.countries import country_code
from averted.priors.publishers import units
from averted.priors.publishers.estimates import Estimate


def mark_sums(estimates: list[Estimate]) -> None:
    """Mark the place whose counts are, time after time, the sum of all the others'."""
    series = defaultdict(list)
    for estimate in estimates:
        if estimate.unit == units.COUNT and not estimate.subtotal:
            series[estimate.year, estimate.period, estimate.indicator, estimate.group].append(
                estimate
            )
    compared = [rows for rows in series.values() if len(rows) > 2]
    votes: Counter[str | None] = Counter()
    for rows in compared:
        largest = max(rows, key=lambda estimate: estimate.estimate)
        others = sum(estimate.estimate for estimate in rows) - largest.estimate
        # A country's row may also cover provinces that the file leaves out, or lists in two levels.
        is_country = country_code(largest.place or "") and largest.estimate >= 0.49 * others
        is_sum = len(compared) > 1 and math.isclose(largest.estimate, others, rel_tol=0.001)
        votes[largest.place] += bool(others > 0 and (is_sum or is_country))
    for place, count in votes.most_common(1):
        if count > 0.75 * len(compared):
            iso3 = country_code(place or "")
            for estimate in estimates:
                estimate.iso3 = estimate.iso3 or iso3
                if estimate.place == place:
                    estimate.subtotal, estimate.is_country = True, iso3 is not None
