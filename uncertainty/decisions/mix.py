"""Several strategies in use at once, each with its share, as in BCEA's `mixedAn`."""

from collections.abc import Sequence

from averted.uncertainty.decisions.choice import Choice
from averted.uncertainty.draws import Floats
from averted.uncertainty.economics import Threshold
from averted.uncertainty.results import Row


def mix_rows(choice: Choice, thresholds: Sequence[Threshold], shares: Floats) -> list[Row]:
    """What the mix loses against always choosing right, and against the best single strategy."""
    rows = []
    for threshold in thresholds:
        benefit = choice.net_benefit(threshold.each_draw)
        expected = benefit.mean(axis=1)
        rows.append(
            {
                "threshold": threshold.value,
                "net_benefit": float(shares @ expected),
                "expected_loss": float(shares @ (benefit.max(axis=0) - benefit).mean(axis=1)),
                "loss_from_mixing": float(shares @ (expected.max() - expected)),
            }
        )
    return rows
