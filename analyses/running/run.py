"""A whole run: draw, summarise, decide and rank."""

from dataclasses import replace

from averted import outputs
from averted.loading.assemble import Plan
from averted.running.describe import described, ratios
from averted.running.ranking import ranking
from averted.running.sample import sample
from averted.running.summaries import COST, EFFECT, summaries, thresholds_of
from averted.uncertainty.decisions.tables import decision_tables
from averted.uncertainty.draws import Draws
from averted.uncertainty.engine.factors import find_factors
from averted.uncertainty.options import Options
from averted.uncertainty.results import Results, Tables


def run(plan: Plan, options: Options, *, sensitivity: bool) -> Results:
    decides = outputs.COST_PER_DALY in ratios(plan)
    sampled = sample(plan, options, keep_columns=decides or bool(plan.setup.finishers))
    draws = sampled.draws
    results = replace(described(plan, options), draws=draws)
    results.run.update({"draws": draws.count, "sampling": draws.sampling, **sampled.run})
    options.progress("Summarising", 0, 1)

    def add(tables: Tables, warnings: list[str]) -> None:
        results.tables.update({name: rows for name, rows in tables.items() if rows})
        results.warnings.extend(warnings)

    add(sampled.tables, sampled.warnings)
    add(*summaries(plan, draws, options.level))
    if decides:
        thresholds, groups = thresholds_of(plan, draws), _groups(plan, draws)
        add(*decision_tables(draws, thresholds, cost=COST, effect=EFFECT, groups=groups))
    options.progress("Summarising", 1, 1)
    if sensitivity:
        add(*ranking(plan, options, lambda: draws))
    for finish in plan.setup.finishers:
        finish(plan.problem, options, results)
    return results


def _groups(plan: Plan, draws: Draws) -> list[list[str]]:
    """The inputs that move together, and so are also valued together, as the draws name them."""
    return [
        [view.name for view in draws.inputs if view.name.partition("@")[0] in names]
        for factor in find_factors(plan.problem)
        if len(names := {source.name for source in factor.sources}) > 1
    ]
