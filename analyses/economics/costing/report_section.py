"""What the programme costs, ingredient by ingredient."""

from averted.uncertainty.figures.intervals import Interval, Intervals
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Folded, Paragraph, Section, Table
from averted.uncertainty.report.reading import Reading
from averted.uncertainty.results import Results, Row

ORDER = 27
MOST_BARS = 10


def _own(reading: Reading) -> list[Row]:
    rows = reading.results.rows("ingredients", strategy=reading.focus)
    rows = [row for row in rows if row["economic"] or row["financial"]]
    return sorted(rows, key=lambda row: -row[reading.run["cost_basis"]])


def largest(reading: Reading) -> Intervals:
    say, basis = reading.say, reading.run["cost_basis"]
    lines = [
        Interval(say.saved(row["item"]), row[basis], row[basis], row[basis], say.money(row[basis]))
        for row in _own(reading)[:MOST_BARS]
        if row[basis]
    ]
    caption = say("The largest ingredients, each for one year and at its point values.")
    return Intervals(lines, say("Ingredient"), say("Cost"), "money", bars=True, caption=caption)


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    if not (rows := _own(reading) if results.rows("ingredients") else []):
        return None
    say = reading.say
    sentences = [
        say(
            "The financial cost is the money paid out. The economic cost adds what is given free, "
            "such as volunteers’ time, and the interest forgone on capital, and leaves out taxes."
        ),
        say("The results use the economic cost.")
        if results.run["cost_basis"] == "economic"
        else say("The results use the financial cost."),
    ]
    if year := results.run.get("price_year"):
        sentences.append(say("Amounts are in constant prices of {year}.", year=year))
    if reading.focus:
        sentences.append(say("These rows are for “{name}”.", name=reading.strategy(reading.focus)))
    cells = [
        [
            say.saved(row["item"]),
            f"{row['currency']} {row['price_year'] or ''}".strip(),
            say.number(row["conversion"], digits=4),
            say.money(row["financial"]),
            say.money(row["economic"]),
        ]
        for row in rows
    ]
    headings = [say("Ingredient"), say("Priced in"), say("Conversion")]
    table = Table([*headings, say("Financial cost"), say("Economic cost")], cells, text_columns=2)
    blocks: list[Block] = [Paragraph(" ".join(sentences)), largest(reading)]
    blocks.append(Folded(say("Every ingredient"), [table]))
    return Section("costing", say("What makes up the cost?"), blocks, say("Ingredients"))
