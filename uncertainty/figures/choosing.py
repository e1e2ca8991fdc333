"""What a figure shows when it is not told, and why it cannot show what it is asked for."""

from collections.abc import Sequence

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.draws import Floats
from averted.uncertainty.report.reading import Reading


def chosen_output(asked: str | None, possible: Sequence[str], needs: str) -> str:
    if not possible:
        raise InputError(f"these results have no output with {needs}.", where="figure")
    if asked is not None and asked not in possible:
        cause = f'"{asked}" is not an output with {needs}.'
        raise InputError(cause, suggestion(asked, possible), where="figure")
    return asked or possible[0]


def chosen_strategy(reading: Reading, asked: str | None) -> str | None:
    if asked is not None and asked not in reading.judged:
        cause = f'"{asked}" is not a strategy that is set against the comparator.'
        raise InputError(cause, suggestion(asked, reading.strategies[1:]), where="figure")
    return asked or reading.focus


def gain_draws(reading: Reading, name: str, strategy: str | None, *dims: str) -> Floats | None:
    """An output's draws, less the comparator's where there are strategies."""
    draws = reading.results.draws
    if draws is None or not draws.has(name, *dims):
        return None
    values = draws.of(name, *dims)
    return (
        values[0] if strategy is None else draws.increment(values, draws.strategies.index(strategy))
    )
