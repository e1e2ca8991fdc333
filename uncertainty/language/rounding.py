"""Rounding that shows no digit which the Monte Carlo error could change."""

import math
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

MOST_DIGITS = 3
PERCENT_STEPS = (1, 5, 10)


def supported(
    value: float, error: float | None = None, *, digits: int = MOST_DIGITS, down: bool = False
) -> Decimal:
    """Round to at most `digits` significant digits, the last worth at least twice `error`.

    One digit always stays, unless the value is smaller than its own error. `down` is for
    a figure that is promised as a minimum.
    """
    noise = error if error is not None and math.isfinite(error) else 0.0
    if value == 0 or (abs(value) < noise and not (down and value < 0)):
        return Decimal(0)
    # Twelve digits drop binary noise, so that 0.3 * 3 does not round down to 0.899.
    exact = Decimal(f"{value:.12g}")
    last = exact.adjusted() - digits + 1
    if noise > 0:
        last = min(max(last, math.ceil(math.log10(2 * noise))), exact.adjusted())
    step, direction = Decimal(1).scaleb(last), ROUND_FLOOR if down else ROUND_HALF_UP
    if digits > 1 and last == exact.adjusted() and 0 < 4 * noise <= step:
        # One digit would turn 250 into 300, a far larger error than the noise: go by halves.
        return ((2 * exact).quantize(step, direction) / 2).normalize()
    rounded = exact.quantize(step, direction)
    # A Monte Carlo figure keeps its trailing zeros, which are significant; an exact one does not.
    return rounded if noise > abs(value) * 1e-12 else rounded.normalize()


def percent_step(error: float | None) -> int:
    """The finest step, in percentage points, that a probability's error supports."""
    needed = 200 * error if error is not None and math.isfinite(error) else 0
    return next((step for step in PERCENT_STEPS if step >= needed - 0.01), PERCENT_STEPS[-1])
