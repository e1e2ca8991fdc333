"""How likely each strategy is to be best, and what choosing it is expected to lose."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from averted.uncertainty.decisions.choice import Choice, is_best
from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Row

STEPS = 30


def acceptability_rows(
    choice: Choice, threshold: float, benefit: Floats, error: Callable[[Floats], float]
) -> list[Row]:
    """One row a strategy, from its draws of net benefit over the comparator at `threshold`.

    `optimal` marks the highest expected net benefit, which traces the acceptability frontier.
    That strategy need not be the one most likely to be best.
    """
    best = benefit.max(axis=0)
    wins = benefit == best
    shares = wins / wins.sum(axis=0)
    expected = benefit.mean(axis=1)
    optimal = is_best(expected, benefit)
    return [
        {
            "strategy": strategy,
            "threshold": threshold,
            "probability": float(shares[s].mean()),
            "mcse": error(shares[s]),
            "net_benefit": float(expected[s]),
            "expected_loss": float((best - benefit[s]).mean()),
            "optimal": bool(optimal[s]),
        }
        for s, strategy in enumerate(choice.strategies)
    ]


def threshold_range(choice: Choice, icers: Sequence[float], stated: Sequence[float]) -> list[float]:
    """Round thresholds from 0 to past every change of decision, with those changes among them."""
    reach = max([2 * icer for icer in icers] + [1.5 * value for value in stated], default=0.0)
    if not icers:
        # One strategy is best on average at every threshold: span the draws' own trade-offs.
        cost, effect = np.ptp(choice.cost, axis=0).mean(), np.ptp(choice.effect, axis=0).mean()
        reach = max(reach, 2 * float(cost / effect) if effect > 0 else 0.0)
    values = {0.0, *icers, *_round_steps(reach or 1.0)}
    # Frontiers span orders of magnitude, and the first change needs steps of its own size.
    if icers and 10 * min(icers) < reach:
        values |= set(_round_steps(2 * min(icers))[1::2])
    return sorted(values)


def _round_steps(reach: float) -> list[float]:
    magnitude = 10.0 ** math.floor(math.log10(reach / STEPS))
    step = next(m * magnitude for m in (1, 2, 2.5, 5, 10) if m * magnitude * STEPS >= reach * 0.999)
    return [float(f"{i * step:.12g}") for i in range(1, math.ceil(reach / step) + 1)]
