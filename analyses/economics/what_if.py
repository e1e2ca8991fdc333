"""The further questions that `decide` answers: risk aversion, a mix, and one or two inputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from averted.priors.errors import InputError, located, suggestion
from averted.priors.notation import parse_number
from averted.priors.ranges import SHARE, Range
from averted.priors.tables.names import fold
from averted.uncertainty.decisions.choice import Choice
from averted.uncertainty.decisions.metamodel import metamodel_rows
from averted.uncertainty.decisions.mix import mix_rows
from averted.uncertainty.decisions.risk_aversion import risk_rows
from averted.uncertainty.draws import Floats
from averted.uncertainty.economics import Threshold
from averted.uncertainty.results import Results

AVERSIONS = Range(0, 1e6)


def add_answers(
    results: Results,
    choice: Choice,
    thresholds: Sequence[Threshold],
    *,
    risk_aversion: Sequence[Any],
    shares: Mapping[str, Any] | None,
    one_way: Sequence[str],
    two_way: Sequence[str],
) -> None:
    """With no threshold, risk aversion and a mix cover the range of the curves."""
    draws, tables = results.draws, results.tables
    assert draws is not None
    span = dict.fromkeys(row["threshold"] for row in results.rows("curves"))
    along = thresholds or [Threshold(value) for value in span]
    if not thresholds and (one_way or two_way or (not along and (risk_aversion or shares))):
        raise InputError("net benefit needs a threshold.", "Add --threshold.")
    if risk_aversion:
        with located("--risk-aversion"):
            aversions = sorted({parse_number(each, AVERSIONS) for each in risk_aversion})
        tables["risk_aversion"], warnings = risk_rows(choice, along, aversions)
        results.warnings.extend(warnings)
    if shares:
        with located("--share"):
            parts = _shares(shares, choice.strategies)
        results.run["shares"] = dict(zip(map(str, choice.strategies), parts.tolist(), strict=True))
        tables["mix"] = mix_rows(choice, along, parts)
    if two_way and (len(two_way) != 2 or len(set(two_way)) != 2):
        raise InputError("it takes two different inputs.", "Write a+b.", where="--two-way")
    asked = [("one_way", [name]) for name in dict.fromkeys(one_way)]
    for table, names in [*asked, *([("two_way", two_way)] if two_way else [])]:
        with located(f"--{table.replace('_', '-')}"):
            rows, warnings = metamodel_rows(draws, choice, thresholds, names, results.run["level"])
        tables.setdefault(table, []).extend(rows)
        results.warnings.extend(warnings)


def _shares(written: Mapping[str, Any], strategies: Sequence[str | None]) -> Floats:
    if None in strategies:
        raise InputError("the draws name no strategies to mix.", "Add a strategy column.")
    names, shares = [str(name) for name in strategies], np.zeros(len(strategies))
    for name, share in written.items():
        near = [each for each in names if fold(each) == fold(str(name))]
        if name not in names and len(near) != 1:
            raise InputError(f'no strategy is named "{name}".', suggestion(str(name), names))
        shares[names.index(name if name in names else near[0])] += parse_number(share, SHARE)
    if abs(shares.sum() - 1) > 0.011:
        raise InputError(
            f"the shares add up to {shares.sum():.0%}.",
            "Make them 100%. A strategy that is left out has none.",
        )
    return shares / shares.sum()
