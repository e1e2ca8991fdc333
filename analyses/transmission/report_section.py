"""The report's account of a transmission analysis: attribution or projections, then the fit."""

from averted.transmission.report_figures import MOST_PANELS, calibration, places_of
from averted.uncertainty.figures.years import strategy_years
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import (
    Block,
    Cell,
    Chart,
    Folded,
    Heading,
    Paragraph,
    Section,
    Table,
)
from averted.uncertainty.report.reading import Reading, dimensions
from averted.uncertainty.results import Results, Row

ORDER = 30
MOST_PLACES_DRAWN = 24


def section(results: Results, say: Language) -> Section | None:
    if not results.rows("calibration"):
        return None
    reading = Reading(results, say)
    blocks = [*_attribution(reading), *_projections(reading), *_fit(reading)]
    return Section("transmission", say("What do the simulations show?"), blocks, say("Simulations"))


def _cell(reading: Reading, row: Row) -> Cell:
    return Cell(reading.statistic(row), reading.interval(row))


def _caption(reading: Reading) -> str:
    return reading.say("The mean and its {interval}.", interval=reading.interval_name)


def _attribution(reading: Reading) -> list[Block]:
    say = reading.say
    shares, alone = (
        reading.gains(name, reading.focus, "intervention")
        for name in ("deaths_averted", "deaths_averted_alone")
    )
    if len(alone) < 2:
        return []
    rows: list[list[str | Cell]] = [
        [reading.label(share["intervention"]), _cell(reading, share), _cell(reading, own)]
        for share, own in zip(shares, alone, strict=True)
    ]
    headings = [say("Intervention"), say("Its share of the deaths averted"), say("If used alone")]
    explanation = say(
        "Interventions overlap and reinforce one another, so their effects alone do not add up to "
        "the total. The shares do: each is the mean gain from adding that intervention, over "
        "every order in which they could be added."
    )
    return [
        Heading(say("What each intervention did")),
        Paragraph(explanation),
        Table(headings, rows, _caption(reading)),
    ]


def _projections(reading: Reading) -> list[Block]:
    say, results = reading.say, reading.results
    within: dict[str | None, list[Row]] = {}
    for row in results.rows("summary", output="deaths_averted_within"):
        if list(dimensions(row)) == ["horizon"]:
            within.setdefault(row.get("strategy"), []).append(row)
    if not within:
        return []
    blocks: list[Block] = [Heading(say("The years ahead"))]
    if reading.strategies:
        alt = say("Line chart of malaria deaths in each year, under each strategy.")
        blocks.append(Chart(strategy_years(results, language=say.code, output="deaths"), alt))
    spans = [row["horizon"] for row in next(iter(within.values()))]
    rows: list[list[str | Cell]] = [
        [reading.strategy(name) if name else say("Programme"), *(_cell(reading, r) for r in own)]
        for name, own in within.items()
        if any(row["low"] or row["high"] for row in own)
    ]
    headings = [say("Strategy"), *(say.plural(n, "{count} year", "{count} years") for n in spans)]
    caption = say("Deaths averted by then, compared with stopping the programme.")
    return [*blocks, Table(headings, rows, f"{caption} {_caption(reading)}")]


def _fit(reading: Reading) -> list[Block]:
    say, results = reading.say, reading.results
    places = places_of(results)
    alt = say("Modelled prevalence in each place by year, with the surveys and their intervals.")
    charts: list[Block] = [
        Chart(calibration(results, language=say.code, places=places[at : at + MOST_PANELS]), alt)
        for at in range(0, min(len(places), MOST_PLACES_DRAWN), MOST_PANELS)
    ]
    blocks: list[Block] = [
        Heading(say("How well the model follows the surveys")),
        Paragraph(
            say(
                "Only the level of each curve is fitted. Its shape comes from the simulations and "
                "the coverage given, so a survey far from the curve points to something left out."
            )
        ),
        *charts,
    ]
    if len(places) > MOST_PLACES_DRAWN:
        note = say("The other places are in the workbook’s tables calibration and surveys.")
        blocks.append(Paragraph(note, "small"))

    first = reading.strategies[0] if reading.strategies else None
    levels: list[list[str | Cell]] = [
        [row["place"], _cell(reading, row)]
        for row in results.rows("summary", output="eir", strategy=first)
    ]
    table = Table([say("Place"), reading.label("eir")], levels, _caption(reading))
    blocks.append(Folded(say("Transmission in each place"), [table]))
    return [*blocks, Folded(say("Error on held-out simulations"), [_held_out(reading)])]


def _held_out(reading: Reading) -> Table:
    say = reading.say
    labels = {
        "prevalence": say("Prevalence at 6 to 59 months"),
        "prevalence_2_10": say("Prevalence at 2 to 10 years"),
        "cases_under5": say("Cases under five"),
        "cases_over5": say("Cases at five and over"),
        "deaths_under5": say("Deaths under five"),
        "deaths_over5": say("Deaths at five and over"),
    }
    rows: list[list[str | Cell]] = [
        [
            labels[row["outcome"]],
            *(say.percent(row[key], digits=2) for key in ("yearly_error", "run_error")),
        ]
        for row in reading.results.rows("interpolation")
    ]
    caption = say(
        "The grid has {runs} simulations. Each was predicted by a fit that had not seen it. "
        "Errors are shares of the mean, and include the chance variation of that one simulation.",
        runs=say.count(reading.run["grid"]["runs"]),
    )
    return Table([say("Result"), say("One year"), say("Whole simulation")], rows, caption)
