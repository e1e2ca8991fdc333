"""The tables that summarise a run's draws, and the cautions that go with them."""

from averted import outputs
from averted.loading.assemble import Plan
from averted.running.describe import has_net_benefit, ratios
from averted.uncertainty import economics, summary
from averted.uncertainty.draws import Draws
from averted.uncertainty.economics import Threshold
from averted.uncertainty.results import Row, Tables
from averted.uncertainty.summary import Detail

COST, EFFECT = outputs.NET_COST.name, outputs.DALYS_AVERTED.name


def thresholds_of(plan: Plan, draws: Draws) -> list[Threshold]:
    return [
        Threshold(prior.point, None if prior.is_fixed else draws.of(outputs.THRESHOLD.name)[0])
        for prior in plan.thresholds
    ]


def summaries(
    plan: Plan, draws: Draws, level: float, *, brief: bool = False
) -> tuple[Tables, list[str]]:
    """`brief` gives errors only to the bounds that the first screen shows."""
    shown: Detail = "quick" if brief else "full"
    unshown: Detail = "plain" if brief else "full"
    hidden = [name for name, output in plan.problem.outputs.items() if output.hidden]
    thresholds = thresholds_of(plan, draws)
    rows = summary.summary_rows(
        draws, level, skip=hidden, detail=unshown if draws.strategies else shown
    )
    for ratio, effect in ratios(plan).items():
        rows += economics.ratio_rows(draws, level, name=ratio.name, cost=COST, effect=effect.name)
    if has_net_benefit(plan):
        rows += economics.net_benefit_rows(
            draws, thresholds, level, cost=COST, effect=EFFECT, detail=unshown
        )
    tables = {
        "summary": rows,
        "increments": summary.increment_rows(draws, level, skip=hidden, detail=shown),
        "probabilities": economics.probability_rows(draws, thresholds, cost=COST, effect=EFFECT),
    }
    return tables, _cautions(plan, draws, rows)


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
