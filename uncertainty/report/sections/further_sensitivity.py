"""The sensitivity methods beyond Sobol's ranking."""

from collections.abc import Iterator

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Chart, Heading, Paragraph, Section, Table
from averted.uncertainty.report.deciding import Deciding
from averted.uncertainty.report.reading import mid_sentence
from averted.uncertainty.results import Results, Row

ORDER = 41
MOST_RESPONSES = 4


def section(results: Results, say: Language) -> Section | None:
    reading = Deciding(results, say)
    parts = (_indices, _interactions, _tornadoes, _grids, _switches)
    if not (blocks := [block for part in parts for block in part(reading)]):
        return None
    return Section("sensitivity", say("What if an input were different?"), blocks, say("What if"))


def _indices(reading: Deciding) -> Iterator[Block]:
    from averted.uncertainty.figures.further_sensitivity import index_bars

    say = reading.say
    shift = say(
        "Each bar is how far knowing the input shifts the whole distribution of the result, from 0 "
        "to 1."
    )
    screening = say(
        "Each bar is how far the result moves, on average, over the input’s range. A large σ "
        "beside it means that the effect bends, or depends on other inputs."
    )
    for method, note in (("morris", screening), ("delta", shift), ("pawn", shift)):
        found = reading.responses("sensitivity", method=method)[:MOST_RESPONSES]
        if found:
            yield Paragraph(note)
        for rows in found:
            yield from (Heading(reading.response(rows[0])), index_bars(reading, rows))


def _interactions(reading: Deciding) -> Iterator[Block]:
    from averted.uncertainty.figures.further_sensitivity import interaction_bars

    if found := reading.responses("interactions")[:MOST_RESPONSES]:
        yield Paragraph(
            reading.say("Each bar is the share of the variance that two inputs make only together.")
        )
    for rows in found:
        yield from (Heading(reading.response(rows[0])), interaction_bars(reading, rows))


def _tornadoes(reading: Deciding) -> Iterator[Block]:
    say = reading.say
    if found := reading.responses("sensitivity", method="tornado")[:MOST_RESPONSES]:
        yield Paragraph(
            say(
                "Each input moves to the two ends of its {level} interval, with every other at its "
                "point value.",
                level=reading.level,
            )
        )
    for rows in found:
        yield Heading(reading.response(rows[0]))
        yield from tornado_blocks(reading, rows)


def tornado_blocks(reading: Deciding, rows: list[Row]) -> list[Block]:
    from averted.uncertainty.figures.further_sensitivity import draw_tornado

    say, widest = reading.say, mid_sentence(reading.label(rows[0]["input"]))
    cells = [
        [
            reading.label(row["input"]),
            say.span(
                *(
                    reading.setting(row["input"], row[f"input_{e}"], row["scale"])
                    for e in ("low", "high")
                )
            ),
            reading.response_amount(row, row["at_low"]),
            reading.response_amount(row, row["at_high"]),
        ]
        for row in rows
        if row["index"]
    ]
    point = reading.response_amount(rows[0], rows[0]["point"])
    caption = say("With every input at its point value, the result is {value}.", value=point)
    return [
        Chart(
            draw_tornado(reading, rows), say("Tornado. The widest bar is {input}.", input=widest)
        ),
        Table([say("Input"), say("Range"), say("Input low"), say("Input high")], cells, caption, 2),
    ]


def _grids(reading: Deciding) -> Iterator[Block]:
    from averted.uncertainty.figures.further_sensitivity import draw_grid

    say, seen = reading.say, set()
    for rows in reading.responses("grid")[:MOST_RESPONSES]:
        first = rows[0]
        pair = mid_sentence(reading.label(f"{first['input']} + {first['other']}"))
        title = reading.response(first | {"strategy": None} if "best" in first else first)
        if title in seen:
            continue
        seen.add(title)
        if "best" in first:
            text = say("The best strategy for each value of {inputs}.", inputs=pair)
        else:
            text = say("The result for each value of {inputs}.", inputs=pair)
        text += " " + say("Every other input is at its point value.")
        yield from (Heading(title), Paragraph(text), Chart(draw_grid(reading, rows), text))
        yield coarse_grid(reading, rows)


def coarse_grid(reading: Deciding, rows: list[Row]) -> Table:
    first, steps = rows[0], round(len(rows) ** 0.5)
    picked = range(0, steps, max(1, (steps - 1) // 4))

    def cell(row: Row) -> str:
        return (
            reading.name(row["best"])
            if "best" in row
            else reading.response_amount(row, row["value"])
        )

    across = [reading.setting(first["input"], rows[x]["x"], first["scale"]) for x in picked]
    cells = [
        [
            reading.setting(first["other"], rows[y * steps]["y"], first["other_scale"]),
            *(cell(rows[y * steps + x]) for x in picked),
        ]
        for y in reversed(picked)
    ]
    corner = f"{reading.label(first['other'])} ↓ {reading.label(first['input'])} →"
    return Table([corner, *across], cells)


def _switches(reading: Deciding) -> Iterator[Block]:
    from averted.uncertainty.figures.further_sensitivity import switch_bars

    say = reading.say
    for rows in reading.responses("switching")[:MOST_RESPONSES]:
        yield Heading(reading.response(rows[0]))
        if switching := [row for row in rows if row["value"] is not None]:
            cells = [
                [
                    reading.label(row["input"]),
                    reading.name(row["below"]),
                    reading.name(row["above"]),
                    reading.setting(row["input"], row["value"], row["scale"], digits=4),
                    reading.setting(row["input"], row["point"], row["scale"], digits=4),
                ]
                for row in switching
            ]
            headings = [say("Input"), say("Best below"), say("Best above"), say("Switches at")]
            caption = say("Every other input is at its point value.")
            yield Table([*headings, say("Point value")], cells, caption, text_columns=3)
            yield switch_bars(reading, rows)
        if steady := [mid_sentence(reading.label(r["input"])) for r in rows if r["value"] is None]:
            yield Paragraph(
                say(
                    "No value that its prior allows changes the decision for: {inputs}.",
                    inputs=say.join(steady),
                )
            )
