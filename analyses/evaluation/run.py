"""An evaluation from start to end: files, panel, quality, indicators, plausibility, register."""

import json
from importlib.metadata import version
from pathlib import Path

from averted.evaluation.data.library import read_library
from averted.evaluation.data.months import month_name
from averted.evaluation.data.panel import build_panel
from averted.evaluation.data.places import add_groups, add_population
from averted.evaluation.data.roles import UNDER_5
from averted.evaluation.indicators import yearly
from averted.evaluation.indicators.monthly import describe
from averted.evaluation.plan import Plan, read_plan
from averted.evaluation.plausibility.effects import examine
from averted.evaluation.plausibility.explanations import Programme
from averted.evaluation.quality.checks import assess
from averted.evaluation.register.gaps import gaps
from averted.priors.boundaries import read_boundaries
from averted.priors.tables import read_table
from averted.uncertainty.options import Progress, no_progress
from averted.uncertainty.results import Results, Tables

METHOD = (
    "We followed Pothin et al., sections 1.2.1 to 1.4.4. Monthly confirmed cases were modelled on "
    "the log scale with season, trend, and whichever of weather, testing and reporting were known. "
    "Errors carry over from month to month. The programme may change both the level and the slope. "
    "The counterfactual is the same months without those two terms. We report medians with "
    "equal-tailed 95% credible intervals."
)
LIMITS = [
    "A time series shows association, not proof. Anything else that changed at the same time is "
    "counted as part of the effect.",
    "The counts are those that health facilities reported, not all cases in the community.",
    "The counterfactual carries the earlier trend forward, so it grows less sure with time.",
]
SIMULATED = "These data are simulated. They describe no real place."
BAD_FIT = (
    "The time series does not describe these data well, so its intervals may be too narrow. "
    "See its checks, and the extreme values under data quality."
)


def evaluate(plan: Plan | Path | str, *, progress: Progress = no_progress) -> Results:
    """Evaluate a programme. `plan` is an evaluation file, or a `Plan`."""
    plan = plan if isinstance(plan, Plan) else read_plan(Path(plan))
    warnings = list(plan.warnings)
    library = read_library(plan, warnings)
    hashes, panel = dict(library.hashes), build_panel(library, warnings)
    tables: Tables = {}
    if "population" in library.figures:
        tables["doubtful_populations"] = add_population(
            panel, library.figures["population"], warnings
        )
    tables |= assess(panel, warnings)
    places = read_table(plan.places) if plan.places else None
    hashes |= {places.name: places.sha256} if places else {}
    programme = Programme(add_groups(panel, places, plan.start, warnings), plan.months)
    if plan.boundaries:
        outlines = read_boundaries(plan.boundaries)
        matched = outlines.match(panel.places, name_field=plan.name_field)
        tables["boundaries"], hashes[outlines.name] = matched.rows(), outlines.sha256
        warnings += matched.warnings

    tables |= describe(panel)
    tables["surveys"] = yearly.surveys(library, panel, warnings)
    tables["resources"] = yearly.resources(library, panel, warnings)
    tables["nets_against_use"] = yearly.nets_against_use(
        panel, tables["surveys"], tables["resources"]
    )
    tables["cascade"] = yearly.cascade(plan.cascade, plan.seed)
    tables |= examine(panel, programme, plan.seed, warnings, progress)

    held = {role for role, _ in panel.values} | ({"boundaries"} & tables.keys())
    held |= {f"{role} by age" for role, age in panel.values if age == UNDER_5}
    held |= {row["indicator"] for row in (*tables["surveys"], *tables["resources"])}
    tables["sources"] = library.register
    tables["documents"] = [dict(document) for document in plan.documents]
    tables["gaps"] = gaps(held, [document.get("used_for", "") for document in plan.documents])
    alerts = [SIMULATED] * plan.simulated
    alerts += [BAD_FIT] * any(not row["ok"] for row in tables.get("fit_checks", ()))
    started = programme.starts <= panel.months[-1]
    run = {
        "model": "evaluation",
        "title": plan.title,
        "places": len(panel.places),
        "comparison_places": int((~started).sum()) if started.any() else 0,
        "first_month": month_name(int(panel.months[0])),
        "last_month": month_name(int(panel.months[-1])),
        "start": month_name(int(programme.starts.min())) if started.any() else None,
        "method": METHOD,
        "limits": LIMITS,
        "currency": plan.currency,
        "seed": plan.seed,
        "level": 0.95,
        "versions": {name: version(name) for name in ("averted", "numpy", "scipy")},
        "hashes": hashes,
        "alerts": alerts,
    }
    # Plain numbers, as they would be read back from a saved file.
    saved = json.loads(Results(run, tables).to_json())
    tables = {name: saved[name] for name, rows in tables.items() if rows}
    return Results(run, tables, list(dict.fromkeys([*alerts, *warnings])))
