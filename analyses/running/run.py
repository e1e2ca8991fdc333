"""A whole run: draw, summarise, decide and rank."""

from dataclasses import replace

from averted import outputs
from averted.loading.assemble import Plan
from averted.running.describe import described, has_net_benefit, ratios
from averted.running.ranking import ranking
from averted.running.sample import sample
from averted.uncertainty import economics, summary
from averted.uncertainty.decisions.tables import decision_tables
from averted.uncertainty.draws import Draws
from averted.uncertainty.economics import Threshold
from averted.uncertainty.engine.factors import find_factors
from averted.uncertainty.options import Options
from averted.uncertainty.results import Results, Row, Tables

COST, EFFECT = outputs.NET_COST.name, outputs.DALYS_AVERTED.name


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
    tables = _summaries(plan, draws, options.level)
    add(tables, _cautions(plan, draws, tables["summary"]))
    if decides:
        thresholds, groups = thresholds_of(plan, draws), _groups(plan, draws)
        add(*decision_tables(draws, thresholds, cost=COST, effect=EFFECT, groups=groups))
    options.progress("Summarising", 1, 1)
    if sensitivity:
        add(*ranking(plan, options, lambda: draws))
    for finish in plan.setup.finishers:
        finish(plan.problem, options, results)
    return results


def thresholds_of(plan: Plan, draws: Draws) -> list[Threshold]:
    return [
        Threshold(prior.point, None if prior.is_fixed else draws.of(outputs.THRESHOLD.name)[0])
        for prior in plan.thresholds
    ]


def _groups(plan: Plan, draws: Draws) -> list[list[str]]:
    """The inputs that move together, and so are also valued together, as the draws name them."""
    return [
        [view.name for view in draws.inputs if view.name.partition("@")[0] in names]
        for factor in find_factors(plan.problem)
        if len(names := {source.name for source in factor.sources}) > 1
    ]


def _summaries(plan: Plan, draws: Draws, level: float) -> Tables:
    hidden = [name for name, output in plan.problem.outputs.items() if output.hidden]
    thresholds = thresholds_of(plan, draws)
    rows = summary.summary_rows(draws, level, skip=hidden)
    for ratio, effect in ratios(plan).items():
        rows += economics.ratio_rows(draws, level, name=ratio.name, cost=COST, effect=effect.name)
    if has_net_benefit(plan):
        rows += economics.net_benefit_rows(draws, thresholds, level, cost=COST, effect=EFFECT)
    return {
        "summary": rows,
        "increments": summary.increment_rows(draws, level, skip=hidden),
        "probabilities": economics.probability_rows(draws, thresholds, cost=COST, effect=EFFECT),
    }


def _cautions(plan: Plan, draws: Draws, rows: list[Row]) -> list[str]:
    warnings = []
    health = {output.name: output for output in outputs.HEALTH}
    costs = {ratio.name: ratio for ratio in ratios(plan)}
    for row in rows:
        is_total = not row.keys() & draws.coords.keys()
        suffix = f" ({row['strategy']})" if "strategy" in row else ""
        if is_total and row["output"] in health and row["mean"] < 0:
            label = health[row["output"]].label + suffix
            warnings.append(f"{label} is negative on average: health is lost, not gained.")
        if row["output"] in costs and row["high"] is None:
            label = costs[row["output"]].label + suffix
            if is_total:
                share = row["probability_no_gain"]
                warnings.append(f"{label} is unbounded: {share:.1%} of draws gain no health.")
            elif row["probability_no_gain"] < 1:
                warnings.append(f"{label} is unbounded in some rows, where the gain is in doubt.")
    if draws.kept is not None:
        warnings.append(
            f"To save memory, breakdowns use {len(draws.kept):,} of the {draws.count:,} draws. "
            "Totals use them all."
        )
    return list(dict.fromkeys(warnings))
