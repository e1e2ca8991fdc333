"""Which strategy is best, and how sure that is."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Cell, Chart, Folded, Paragraph, Section, Table
from averted.uncertainty.report.deciding import Deciding, by
from averted.uncertainty.results import Results, Row

ORDER = 50
MOST_SENTENCES = 3


def findings(results: Results, say: Language) -> list[str]:
    """With one strategy against another, the headline's chance of being cost effective says it."""
    reading = Deciding(results, say)
    return conclusions(reading)[:1] if len(results.rows("frontier")) > 2 else []


def conclusions(reading: Deciding) -> list[str]:
    at = by("threshold", reading.results.rows("acceptability"))
    stated = [_best_at(reading, at[each]) for each in reading.thresholds[:MOST_SENTENCES]]
    return [*stated, _best_by_threshold(reading)]


def section(results: Results, say: Language) -> Section | None:
    if len(results.rows("frontier")) < 2:
        return None
    reading = Deciding(results, say)
    blocks: list[Block] = [Paragraph(" ".join(conclusions(reading))), frontier_table(reading)]
    blocks += _charts(reading)
    if results.rows("curves"):
        blocks.append(
            acceptability_table(reading)
            if reading.thresholds
            else Folded(say("Table by threshold"), [curve_table(reading)])
        )
    many = len(results.rows("frontier")) > 2
    title = say("Which strategy is best?") if many else say("Is it worth its cost?")
    return Section("decision", title, blocks, say("Decision"))


def _best_at(reading: Deciding, rows: list[Row]) -> str:
    say, best = reading.say, [row for row in rows if row["optimal"]]
    text = say.plural(
        len(best),
        "At {threshold}, {strategy} has the highest expected net benefit.",
        "At {threshold}, {strategy} tie for the highest expected net benefit.",
        threshold=reading.per_unit(reading.threshold(rows[0]["threshold"])),
        strategy=reading.quoted(row["strategy"] for row in best),
    )
    if len(best) > 1 or not reading.results.rows("curves"):
        return text
    chance = say.chance(best[0]["probability"], best[0]["mcse"])
    return f"{text} {say('The chance that it is the best choice is {chance}.', chance=chance)}"


def _best_by_threshold(reading: Deciding) -> str:
    say = reading.say
    steps = by("icer", reading.results.rows("frontier", status="frontier"))
    names = {icer: reading.quoted(row["strategy"] for row in rows) for icer, rows in steps.items()}
    if len(names) == 1:
        return say(
            "On average the best choice is {strategy}, at any threshold.", strategy=names[None]
        )
    later = [
        say("{strategy} from {amount}", strategy=name, amount=_ratio(say, steps[icer][0], "icer"))
        for icer, name in names.items()
        if icer is not None
    ]
    return say(
        "On average the best choice is {strategy} at low thresholds, then {others}.",
        strategy=names[None],
        others=reading.per_unit(say.join(later)),
    )


def _ratio(say: Language, row: Row, name: str) -> str:
    if row[name] is not None and row[name] < 0:
        return say("cost-saving")
    return say.money(row[name], row[f"{name}_mcse"])


def frontier_table(reading: Deciding) -> Table:
    say, rows = reading.say, []
    statuses = {
        "frontier": say("On the frontier"),
        "dominated": say("Dominated"),
        "extendedly dominated": say("Extendedly dominated"),
    }

    def extra(name: str, row: Row, field: str) -> str:
        found = reading.total(name, row["strategy"]) if row[field] else None
        return reading.amount(name, row[field], found and found.get("mcse"))  # type: ignore[arg-type]

    for row in reading.results.rows("frontier"):
        cells = [
            reading.name(row["strategy"]),
            statuses[row["status"]],
            extra(reading.cost, row, "incremental_cost"),
            extra(reading.effect, row, "incremental_effect"),
        ]
        rows.append([*cells, _ratio(say, row, "acer"), _ratio(say, row, "icer")])
    headings = [say("Strategy"), say("Status"), *reading.extras[::-1], say("ACER"), say("ICER")]
    caption = say(
        "Means, over {comparator}. The average ratio (ACER) is extra cost over extra effect. The "
        "incremental ratio (ICER) is the same over the previous strategy on the frontier. A "
        "strategy is dominated if another does as much for less, and extendedly dominated if a "
        "mix of two others does.",
        comparator=reading.quoted(reading.strategies[:1] or ["doing nothing"]),
    )
    return Table(headings, rows, caption, text_columns=2)


def acceptability_table(reading: Deciding) -> Table:
    say, rows = reading.say, []
    for threshold, found in by("threshold", reading.results.rows("acceptability")).items():
        for place, row in enumerate(sorted(found, key=lambda row: row["expected_loss"])):
            tag = say("best on average") if row["optimal"] else ""
            cells: list[str | Cell] = [
                "" if place else reading.threshold(threshold),
                Cell(reading.name(row["strategy"]), tag=tag, tone="main"),
                say.chance(row["probability"], row["mcse"]),
                say.money(row["expected_loss"], digits=2),
            ]
            rows.append(cells)
    headings = [
        say("Threshold"),
        say("Strategy"),
        say("Chance of being best"),
        say("Expected loss"),
    ]
    caption = say(
        "The expected loss is the net benefit given up, on average, against always choosing "
        "right. Choose by it: the likeliest strategy may lose more when it is wrong."
    )
    return Table(headings, rows, caption, text_columns=2)


def curve_table(reading: Deciding) -> Table:
    """The best choice along the curves, at a few thresholds."""
    say = reading.say
    best = list(by("threshold", reading.results.rows("curves", optimal=True)).items())
    icers = {row["icer"] for row in reading.results.rows("frontier")}
    best = [each for each in best if each[0] not in icers]
    rows = [
        [
            reading.threshold(threshold),
            say.join(reading.name(row["strategy"]) for row in found),
            say.chance(sum(row["probability"] for row in found), found[0]["mcse"]),
            say.money(found[0]["expected_loss"], digits=2),
        ]
        for threshold, found in best[:: max(1, len(best) // 7)]
    ]
    headings = [say("Threshold"), say("Best on average"), say("Chance of being best")]
    return Table([*headings, say("Expected loss")], rows, text_columns=2)


def _charts(reading: Deciding) -> list[Block]:
    from averted.uncertainty.figures import decisions

    say, results, charts = reading.say, reading.results, []
    finding = _best_by_threshold(reading)
    if results.draws is not None and results.rows("curves"):
        caption = say("Each dot is one draw, and each large mark a mean.")
        if reading.thresholds:
            caption += " " + say("Dots below a threshold’s line are cost effective.")
        charts.append((decisions.plane, say("Cost-effectiveness plane"), caption))
    if len(results.rows("frontier")) > 2:
        caption = say("The slope of each step is its ICER.")
        charts.append((decisions.frontier, say("Frontier"), caption))
    if results.rows("curves"):
        caption = say("The grey band is the acceptability frontier: the best choice on average.")
        charts.append((decisions.acceptability, say("Acceptability curves"), caption))
    if results.rows("curves") and len(results.rows("frontier")) > 2:
        caption = say("The lowest curve is the best choice.")
        charts.append((decisions.expected_loss, say("Expected loss"), caption))
    return [
        Chart(draw(results, language=say.code), f"{title}. {finding}", caption, title)
        for draw, title, caption in charts
    ]
