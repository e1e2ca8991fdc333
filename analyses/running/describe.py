"""The parts of the results that need no draws: inputs, labels and what reproduces the run."""

import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

import numpy as np

from averted import outputs
from averted.loading.assemble import Plan
from averted.naming import in_words
from averted.priors.families import NUMPY, QUANTILES
from averted.priors.prior import Prior, by_family
from averted.uncertainty.draws import Floats
from averted.uncertainty.options import Options
from averted.uncertainty.problem import Output
from averted.uncertainty.results import Results, Row

LIBRARIES = ("averted", "pymc", "pytensor", "arviz", "salib", "numpy", "scipy")


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES} | {"python": platform.python_version()}


def described(plan: Plan, options: Options) -> Results:
    problem = plan.problem
    run = {
        "model": plan.method.name,
        "title": plan.title,
        "draws": options.draws,
        "seed": options.seed,
        "level": options.level,
        "sampling": options.sampling,
        "currency": plan.currency,
        "strategies": list(problem.strategies),
        "thresholds": [prior.point for prior in plan.thresholds],
        "headline": headline(plan),
        "method": plan.method.description,
        "limits": list(plan.method.limits),
        "settings": dict(plan.settings),
        "correlations": [
            {"across": each.first, "rank": each.rank}
            if each.first == each.second
            else {"between": [each.first, each.second], "rank": each.rank}
            for each in problem.correlations
        ],
        "versions": versions(),
        "hashes": dict(plan.hashes),
        "alerts": list(plan.alerts),
    }
    tables = {"inputs": _input_rows(plan, options.level), "labels": _label_rows(plan)}
    return Results(run, tables, list(plan.warnings))


def ratios(plan: Plan) -> dict[Output, Output]:
    """The cost ratios that this analysis has, with their denominators."""
    has = plan.problem.outputs
    return {
        ratio: effect
        for ratio, effect in outputs.RATIOS.items()
        if outputs.NET_COST.name in has and effect.name in has
    }


def has_net_benefit(plan: Plan) -> bool:
    return bool(plan.thresholds) and outputs.COST_PER_DALY in ratios(plan)


def headline(plan: Plan) -> list[str]:
    """The outputs that matter most, in order."""
    has = plan.problem.outputs
    health = [each.name for each in outputs.HEALTH if each.name in has]
    leading = [name for name in plan.setup.headline if name in has] or health
    ratio = [each.name for each in ratios(plan)][-1:]
    same_as_cost = outputs.COST.name in leading and outputs.SAVINGS.name not in has
    cost = [outputs.NET_COST.name] if outputs.NET_COST.name in has and not same_as_cost else []
    names = list(dict.fromkeys([*leading, *health, *ratio, *cost]))
    return names or [name for name, output in has.items() if not output.hidden]


def _label_rows(plan: Plan) -> list[Row]:
    inputs = {given.name for given in plan.problem.inputs.values()}
    inputs |= {given.group for given in plan.problem.inputs.values()}
    shown = [each for each in plan.problem.outputs.values() if not each.hidden]
    shown += [*ratios(plan), *([outputs.NET_BENEFIT] if has_net_benefit(plan) else [])]
    labelled = [(each.name, each.label, each.unit, "output") for each in shown]
    labelled += [
        (s.name, s.label, s.unit, "input") for s in plan.specs.values() if s.name in inputs
    ]
    labelled += [(name, in_words(name), "", "strategy") for name in plan.problem.strategies]
    return [dict(zip(("name", "label", "unit", "role"), row, strict=True)) for row in labelled]


def _input_rows(plan: Plan, level: float) -> list[Row]:
    """One row for each cell of each input; an input that strategies vary has rows for each."""
    problem, rows = plan.problem, []
    for name in dict.fromkeys(given.name for given in problem.inputs.values()):
        variants = [scenario.get(name) for scenario in problem.scenarios]
        varies = any(given != variants[0] for given in variants)
        within = plan.specs[name].within
        limits = {"minimum": within.low, "maximum": within.high} if within else {}
        for position, given in enumerate(variants if varies else variants[:1]):
            if given is None:
                continue
            start = {"input": name} | ({"strategy": problem.strategies[position]} if varies else {})
            cells = plan.cell_labels.get(name) or problem.cells(given.dims)
            figures = _quantiles(given.priors, level).tolist()
            rows += [
                {**start, **cell, "prior": prior.text, "family": prior.family}
                | {"point": prior.point, "median": median, "low": low, "high": high}
                | {"source": prior.source, "origin": prior.origin}
                | {key: limit for key, limit in limits.items() if np.isfinite(limit)}
                for cell, prior, (median, low, high) in zip(
                    cells, given.priors, figures, strict=True
                )
            ]
    return rows


def _quantiles(priors: Sequence[Prior], level: float) -> Floats:
    scores = NUMPY.ndtri(np.array([[0.5], [(1 - level) / 2], [(1 + level) / 2]]))
    found = np.empty((len(priors), 3))
    for family, (cells, parameters) in by_family(priors).items():
        found[cells] = QUANTILES[family](NUMPY, scores, *parameters).T
    for position, prior in enumerate(priors):
        if held := prior.held_within:
            found[position] = np.clip(found[position], held.low, held.high)
    return found
