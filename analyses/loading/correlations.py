"""The [[correlation]] entries of an analysis."""

import itertools
from collections.abc import Mapping
from typing import Any

from averted.loading.context import Context
from averted.loading.settings import require_keys
from averted.priors.errors import InputError, suggestion
from averted.priors.notation import parse_number
from averted.priors.ranges import Range
from averted.uncertainty.problem import Correlation


def read_correlations(context: Context) -> tuple[Correlation, ...]:
    written = context.document.get("correlation", [])
    found: dict[frozenset[str], Correlation] = {}
    for number, entry in enumerate(written if isinstance(written, list) else [written], start=1):
        with context.faults.gather(context.where(f"correlation {number}")):
            for each in _read(entry, context):
                if found.setdefault(frozenset((each.first, each.second)), each) is not each:
                    raise InputError(
                        f"the correlation of {each.first} and {each.second} is given twice.",
                        "Keep one.",
                    )
    return tuple(found.values())


def _read(entry: Any, context: Context) -> list[Correlation]:
    form = 'Write [[correlation]], then between = ["a", "b"] or across = "a", and rank = 0.5.'
    if isinstance(entry, Mapping):
        require_keys(entry, ("between", "across", "rank", "source"))
    if (
        not isinstance(entry, Mapping)
        or "rank" not in entry
        or ("between" in entry) == ("across" in entry)
    ):
        raise InputError("a correlation needs a rank, and one of between and across.", form)
    rank = parse_number(entry["rank"], Range(-1, 1))
    names = entry["between"] if "between" in entry else [entry["across"]]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError("a correlation takes the names of inputs.", form)
    for name in names:
        if name in context.specs and context.given(name) and not context.has(name):
            return []  # the input's own fault has been reported
        if not context.has(name):
            raise InputError(f'"{name}" is not an input.', suggestion(name, context.scenarios[0]))
        if all(each[name].is_fixed for each in context.scenarios if name in each):
            context.warnings.append(f"{name} is a fixed number, so its correlation has no effect.")
    if "between" in entry:
        if len(set(names)) < max(2, len(names)):
            raise InputError("between needs two or more different inputs.", form)
        return [Correlation(*pair, rank) for pair in itertools.combinations(names, 2)]
    if not any(each[names[0]].dims for each in context.scenarios):
        raise InputError(
            f"{names[0]} is one number for every place, so it has no rows to correlate across.",
            "Remove this correlation, or make the input a column of the table.",
        )
    if rank < 0:
        raise InputError(
            "many rows cannot all move against each other, so this correlation cannot be negative.",
            "Give a rank from 0 to 1.",
        )
    return [Correlation(names[0], names[0], rank)]
