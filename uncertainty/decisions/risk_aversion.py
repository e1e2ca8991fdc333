"""The choice of a decision maker who dislikes risk, with the utility of BCEA's `CEriskav`.

The utility of a net benefit b is (1 − exp(−r b)) / r. Results are in money, as the sure amount
that is as good as the gamble. That needs each strategy's own totals: risk that all share counts.
"""

from collections.abc import Sequence

import numpy as np

from averted.uncertainty.decisions.choice import Choice, is_best
from averted.uncertainty.draws import Floats
from averted.uncertainty.economics import Threshold
from averted.uncertainty.results import Row

FEWEST_DRAWS_THAT_COUNT = 30


def certainty_equivalent(benefit: Floats, aversion: float) -> Floats:
    """−log E[exp(−r b)] / r along the last axis, from the worst draw so that nothing overflows."""
    if not aversion:
        return benefit.mean(axis=-1)
    worst = benefit.min(axis=-1, keepdims=True)
    return (
        worst[..., 0] - np.log1p(np.expm1(-aversion * (benefit - worst)).mean(axis=-1)) / aversion
    )


def risk_rows(
    choice: Choice, thresholds: Sequence[Threshold], aversions: Sequence[float]
) -> tuple[list[Row], list[str]]:
    """Each strategy's certainty equivalent over the comparator's, and the most to pay to know."""
    rows, rough = [], set()
    for threshold in thresholds:
        benefit = threshold.each_draw * choice.effect - choice.cost
        for aversion in aversions:
            sure = certainty_equivalent(benefit, aversion)
            knowing = float(certainty_equivalent(benefit.max(axis=0), aversion) - sure.max())
            optimal = is_best(sure, benefit)
            weights = np.exp(-aversion * (benefit - benefit.min(axis=1, keepdims=True)))
            counting = (weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)).min()
            if counting < min(FEWEST_DRAWS_THAT_COUNT, choice.count / 2):
                rough.add(aversion)
            rows += [
                {
                    "threshold": threshold.value,
                    "risk_aversion": aversion,
                    "strategy": strategy,
                    "certainty_equivalent": float(sure[s] - sure[0]),
                    "optimal": bool(optimal[s]),
                    "perfect_value": max(knowing, 0.0),
                }
                for s, strategy in enumerate(choice.strategies)
            ]
    return rows, [
        f"At a risk aversion of {aversion:g}, a few of the worst draws decide the result."
        for aversion in sorted(rough)
    ]
