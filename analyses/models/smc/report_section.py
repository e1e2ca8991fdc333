"""Which places suit SMC, and how well rainfall foretells it."""

from averted.uncertainty.language import Language
from averted.uncertainty.language.wording import MISSING
from averted.uncertainty.report.blocks import (
    Block,
    Chart,
    Folded,
    Heading,
    Paragraph,
    Section,
    Table,
)
from averted.uncertainty.report.reading import Reading
from averted.uncertainty.results import Results, Row

ORDER = 33
MOST_ROWS_OPEN = 30
# Between these probabilities, a place's eligibility is called doubtful.
DOUBTFUL = (0.1, 0.9)


def section(results: Results, say: Language) -> Section | None:
    if not (opening := findings(results, say)):
        return None
    headings, rows = place_table(results, say)
    table = Table(headings, rows, text_columns=3 if results.rows("seasonality") else 1)
    blocks: list[Block] = [Paragraph(opening[0])]
    if results.rows("season_months"):
        from averted.models.smc.report_figures import seasons

        title = say("The average year, place by place")
        blocks.append(Chart(seasons(results, language=say.code), opening[0], title=title))
    summary = say("Table of all {count} places", count=say.count(len(rows)))
    blocks.append(table if len(rows) <= MOST_ROWS_OPEN else Folded(summary, [table]))
    if results.rows("roc"):
        blocks += _predictors(results, say, " ".join(opening[1:]))
    return Section("eligibility", say("Which places suit SMC?"), blocks, say("Eligibility"))


def findings(results: Results, say: Language) -> list[str]:
    if not (verdicts := list(_verdicts(results, say).values())):
        return []
    doubtful = sum(DOUBTFUL[0] < row["probability"] < DOUBTFUL[1] for row in verdicts)
    first = say(
        "Places that meet the criteria for SMC: {eligible} of {count}.",
        eligible=say.count(sum(row["eligible"] for row in verdicts)),
        count=say.count(len(verdicts)),
    )
    if doubtful:
        first += " " + say(
            "In doubt, with a chance between 10% and 90%: {count}.", count=say.count(doubtful)
        )
    return [first] + [
        say(
            "The paper's rule, over 60% of the rain in three months, finds {sensitivity} of the "
            "places with a short season of cases, and rules out {specificity} of the others.",
            sensitivity=say.percent(row["sensitivity"], digits=2),
            specificity=say.percent(row["specificity"], digits=2),
        )
        for row in results.rows("roc", months=3, cutoff=0.6)
    ]


def place_table(results: Results, say: Language) -> tuple[list[str], list[list[str]]]:
    """Headings and rows, the likeliest place first."""
    verdicts = _verdicts(results, say)
    # A place's cases, which come first, are what it is judged by.
    seasons = {row["place"]: row for row in reversed(results.rows("seasonality"))}
    if list(verdicts) == [MISSING] and len(seasons) == 1:
        verdicts = dict.fromkeys(seasons, verdicts[MISSING])
    headings = [say("Place"), say("Eligible"), say("Chance")]
    if seasons:
        headings[1:1] = [say("Series"), say("Peak"), say("Share (95% interval)"), say("Years met")]
    rows = []
    for place, row in sorted(verdicts.items(), key=lambda each: -each[1]["probability"]):
        season = seasons.get(place)
        is_guess = season and season["probability"] is None and row["probability"] in (0, 1)
        verdict = say("yes") if row["eligible"] else say("no")
        chance = MISSING if is_guess else say.chance(row["probability"], row.get("mcse"))
        rows.append([place, *(_season_cells(season, say) if season else ()), verdict, chance])
    return headings, rows


def _verdicts(results: Results, say: Language) -> dict[str, Row]:
    if results.run.get("model") == "seasonality":
        return {row["place"]: row for row in results.rows("eligibility")}
    if results.run.get("model") != "smc":
        return {}
    rows = results.rows("summary", output="eligible", strategy=Reading(results, say).focus)
    return {
        row.get("place") or MISSING: row
        | {"eligible": row["point"] > 0, "probability": row["mean"]}
        for row in rows
    }


def _season_cells(season: Row, say: Language) -> list[str]:
    from babel.dates import get_month_names

    names = get_month_names("abbreviated", locale=say.code)
    return [
        say("cases") if season["measure"] == "cases" else say("rainfall"),
        f"{names[season['first_month']]}–{names[season['last_month']]}",
        _with_interval(say, season["share"], season["low"], season["high"]),
        f"{season['years_met']}/{season['years']}",
    ]


def _with_interval(say: Language, share: float, low: float | None, high: float | None) -> str:
    centre = say.percent(round(share, 3))
    if low is None or high is None:
        return centre
    return f"{centre} ({say.span(say.percent(round(low, 2)), say.percent(round(high, 2)))})"


def _predictors(results: Results, say: Language, finding: str) -> list[Block]:
    from averted.models.smc.report_figures import roc

    headings = [say("Months"), say("Best cutoff"), say("Sensitivity"), say("Specificity")]
    rows = [
        [
            str(row["months"]),
            say.percent(row["cutoff"]),
            *(
                _with_interval(say, row[name], row[f"{name}_low"], row[f"{name}_high"])
                for name in ("sensitivity", "specificity")
            ),
            say.number(round(row["auc"], 2)),
        ]
        for row in results.rows("rainfall_predictors")
    ]
    caption = say(
        "With 95% intervals. Each cutoff was chosen on these same places, "
        "so it will do less well elsewhere."
    )
    return [
        Heading(say("Does rainfall predict a short season?")),
        Paragraph(finding),
        Chart(roc(results, language=say.code), finding, title=say("ROC curves")),
        Table([*headings, say("Area under the curve")], rows, caption),
    ]
