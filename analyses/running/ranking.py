"""Choosing what to rank the inputs on, and ranking them."""

from collections.abc import Callable, Sequence
from functools import cache

from averted import outputs
from averted.loading.assemble import Plan
from averted.priors.errors import InputError, suggestion
from averted.running.describe import described, has_net_benefit, headline, ratios
from averted.running.sample import sample as draw
from averted.uncertainty.draws import Draws, View
from averted.uncertainty.options import Options
from averted.uncertainty.results import Results, Tables
from averted.uncertainty.sensitivity.design import Target, does_not_vary
from averted.uncertainty.sensitivity.methods import Request, analyse

MOST_RANKED_BY_DEFAULT = 12


def rank(
    plan: Plan,
    options: Options,
    names: Sequence[str],
    *,
    method: str | None,
    inputs: Sequence[str],
    sample: int | None,
) -> Results:
    results = described(plan, options)

    @cache
    def draws() -> Draws:
        sampled = draw(plan, options, keep_columns=True)
        results.warnings.extend(sampled.warnings)
        results.run.update(sampled.run)
        return sampled.draws

    tables, warnings = ranking(plan, options, draws, names, method, inputs, sample)
    results.tables.update(tables)
    results.warnings.extend(warnings)
    return results


def ranking(
    plan: Plan,
    options: Options,
    draws: Callable[[], Draws],
    names: Sequence[str] = (),
    method: str | None = None,
    inputs: Sequence[str] = (),
    sample: int | None = None,
) -> tuple[Tables, list[str]]:
    problem = plan.problem
    chosen = names or _ranked_by_default(plan)
    if not chosen:
        return {}, ["No output has a total, so no inputs are ranked. Add one with sum()."]
    targets = [target for name in dict.fromkeys(chosen) for target in _targets(plan, name)]
    if all(given.is_fixed for given in problem.inputs.values()):
        return {}, [does_not_vary(name) for name in chosen]
    updated = plan.setup.sampler is not None
    return analyse(Request(problem, targets, options, draws, updated, sample, inputs), method)


def _ranked_by_default(plan: Plan) -> list[str]:
    costs = {ratio.name for ratio in ratios(plan)}
    names = [n for n in headline(plan) if n in costs or View(n) in plan.problem.points]
    if has_net_benefit(plan):
        names = [outputs.NET_BENEFIT.name if name in costs else name for name in names]
    return names[:MOST_RANKED_BY_DEFAULT]


def _targets(plan: Plan, name: str) -> list[Target]:
    """A ratio is ranked on net benefit: at each threshold, or else at the mean ratio."""
    effects = {ratio.name: effect.name for ratio, effect in ratios(plan).items()}
    if outputs.COST_PER_DALY.name in effects:
        effects[outputs.NET_BENEFIT.name] = outputs.DALYS_AVERTED.name
    if name in effects:
        cost, effect = outputs.NET_COST.name, effects[name]
        if effect != outputs.DALYS_AVERTED.name or not plan.thresholds:
            return [Target(name, cost, effect)]
        return [
            Target(name, cost, effect, each.point, "" if each.is_fixed else outputs.THRESHOLD.name)
            for each in plan.thresholds
        ]
    if name not in plan.problem.outputs:
        known = [*plan.problem.outputs, *effects]
        raise InputError(f'"{name}" is not an output.', suggestion(name, known), where="--output")
    if View(name) not in plan.problem.points:
        raise InputError(
            f"{name} has no total to rank the inputs on.",
            f'In a custom analysis, add an output such as total = "sum({name})".',
            where="--output",
        )
    return [Target(name)]
