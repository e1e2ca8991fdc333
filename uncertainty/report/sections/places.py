"""The result place by place: a map where there are boundaries, and an interval plot."""

import bisect

from averted.uncertainty.figures.breakdowns import in_order, interval_plot
from averted.uncertainty.figures.maps import WIDTHS, place_map, relative_widths
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Cell, Chart, Folded, Paragraph, Section, Table
from averted.uncertainty.report.headline import across_places
from averted.uncertainty.report.reading import RATIOS, Reading, mid_sentence, varies
from averted.uncertainty.results import Results, Row

ORDER = 20
MOST_SHOWN = 40
SHOWN_OF_MANY = 25
MOST_COLUMNS = 5
CLEARLY_WIDER = 1.5


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    names = [name for name in reading.split("place") if name != "net_benefit"]
    name = next((name for name in names if name not in RATIOS), None)
    if name is None or len(rows := in_order(reading.gains(name, reading.focus, "place"))) < 2:
        return None
    finding = across_places(reading, name)
    blocks: list[Block] = [Paragraph(f"{finding} {reading.against(reading.focus)}".strip())]
    if results.rows("boundaries"):
        blocks += _maps(reading, rows, finding)
    shown = rows if len(rows) <= MOST_SHOWN else rows[:SHOWN_OF_MANY]
    blocks.append(interval_plot(reading, shown, "place"))
    note = say("Each dot is a mean, and each bar its {interval}.", interval=reading.interval_name)
    if len(shown) < len(rows):
        note += " " + say(
            "These are the {shown} largest of {count}.", shown=len(shown), count=len(rows)
        )
    if reading.total(name, reading.focus):
        note += " " + say("The bounds of the places do not add up to the bounds of the total.")
    blocks.append(Paragraph(note, "small"))
    if len(shown) < len(rows) or len(names) > 1:
        summary = say("Table of all {count} places", count=say.count(len(rows)))
        blocks.append(Folded(summary, [_table(reading, names[:MOST_COLUMNS], rows)]))
    return Section("places", say("How do places differ?"), blocks, say("Places"))


def _maps(reading: Reading, rows: list[Row], finding: str) -> list[Chart]:
    say, name = reading.say, rows[0]["output"]
    title = say("Mean {label}", label=mid_sentence(reading.label(name)))
    figure = place_map(reading.results, language=say.code, output=name)
    charts = [Chart(figure, say("Map. {finding}", finding=finding), title=title)]
    widths = {place: width for place, width in relative_widths(rows).items() if width}
    classes = {bisect.bisect(WIDTHS, width) for width in widths.values()}
    if len(classes) > 1 and max(widths.values()) > CLEARLY_WIDER * min(widths.values()):
        least_sure = max(widths, key=widths.__getitem__)
        alt = say("Map. For its size, the least sure figure is that of {place}.", place=least_sure)
        figure = place_map(reading.results, language=say.code, output=name, doubt=True)
        charts.append(Chart(figure, alt, title=say("Where the figure is least sure")))
    return charts


def _table(reading: Reading, names: list[str], ordered: list[Row]) -> Table:
    columns = [
        {row["place"]: row for row in reading.gains(name, reading.focus, "place")} for name in names
    ]

    def cell(row: Row | None) -> Cell:
        if row is None:
            return Cell()
        return Cell(reading.statistic(row), reading.interval(row) if varies(row) else "")

    places = [row["place"] for row in ordered]
    return Table(
        [reading.say("Place"), *map(reading.titled, names)],
        [[place, *(cell(column.get(place)) for column in columns)] for place in places],
        reading.say("The mean and its {interval}.", interval=reading.interval_name),
    )
