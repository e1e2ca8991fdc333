"""Two runs side by side, as sections for a page or for the terminal."""

from averted.uncertainty.compare import compare
from averted.uncertainty.language.wording import MISSING
from averted.uncertainty.report.blocks import Block, Cell, Notice, Page, Paragraph, Section, Table
from averted.uncertainty.report.reading import RATIOS, Reading, dimensions, varies
from averted.uncertainty.results import Results, Row

MOST_INPUTS = 60
MOST_PLACES = 10


def comparison_page(
    before: Results, after: Results, names: tuple[str, str], *, language: str = "en"
) -> Page:
    changes = compare(before, after)
    old, new = Reading(before, language), Reading(after, language)
    say = new.say
    opening: list[Block] = []
    if changes.warnings:
        cautions = [say.saved(warning) for warning in changes.warnings]
        opening.append(Notice(say("Read this before using the figures"), cautions))
    opening.append(Paragraph(_summary(changes, old, new), "lead"))
    tables = {
        "inputs": (say("Inputs that changed"), _inputs(changes, old, new, names)),
        "answers": (say("How the answers moved"), _totals(changes, old, new, names)),
        "places": (say("The places that moved most"), _places(changes, old, new, names)),
        "settings": (
            say("Settings, files and software that differ"),
            _settings(changes, new, names),
        ),
    }
    sections = [
        Section(key, title, [table]) for key, (title, table) in tables.items() if table.rows
    ]
    title = say("From {before} to {after}", before=names[0], after=names[1])
    return Page(title, say("Averted comparison"), opening, sections)


def _summary(changes: Results, old: Reading, new: Reading) -> str:
    say = new.say
    count = len({row["input"] for row in changes.rows("changed_inputs")})
    text = say.plural(count, "{count} input changed.", "{count} inputs changed.")
    text = text if count else say("No input changed.")
    name = new.primary
    if name and (first := old.total(name, new.focus)) and (second := new.total(name, new.focus)):
        fields = {"before": old.statistic(first), "after": new.statistic(second)}
        moved = say("{label}: from {before} to {after}.", label=new.titled(name), **fields)
        text = f"{text} {moved} {new.against(new.focus)}".strip()
    return text


def _about(row: Row, name: str, reading: Reading) -> Cell:
    details = [str(label) for label in dimensions(row).values()]
    if row.get("strategy"):
        details.insert(0, reading.strategy(row["strategy"]))
    if row.get("threshold") is not None:
        details.append(reading.at_threshold(row["threshold"]))
    return Cell(name, ", ".join(details))


def _inputs(changes: Results, old: Reading, new: Reading, names: tuple[str, str]) -> Table:
    say, changed = new.say, changes.rows("changed_inputs")
    rows: list[list[str | Cell]] = [
        [
            _about(row, (new if row["after"] else old).inputs.titled(row["input"]), new),
            *(row[side] or say("not used") for side in ("before", "after")),
        ]
        for row in changed[:MOST_INPUTS]
    ]
    shown = say("The first {shown} of {count}", shown=len(rows), count=say.count(len(changed)))
    return Table([say("Input"), *names], rows, shown * (len(changed) > len(rows)), text_columns=3)


def _moves(changes: Results, new: Reading, *dims: str) -> list[Row]:
    """The moves in what the report leads with: increments, where there are strategies."""
    compared = len(new.strategies) > 1
    return [
        row
        for row in changes.rows("moved_outputs")
        if tuple(dimensions(row)) == dims
        and (not compared or row["incremental"] or row["output"] in (*RATIOS, "net_benefit"))
    ]


def _line(move: Row, old: Reading, new: Reading) -> list[str | Cell]:
    name, where = move["output"], dimensions(move)
    cells: list[str | Cell] = [
        _about(move, (new if name in new.outputs else old).titled(name), new)
    ]
    for reading in (old, new):
        found = [
            row
            for row in reading.gains(name, move.get("strategy"), *where)
            if dimensions(row) == where and row.get("threshold") == move.get("threshold")
        ]
        if found:
            interval = reading.interval(found[0]) if varies(found[0]) else ""
            cells.append(Cell(reading.statistic(found[0]), interval))
        else:
            cells.append(MISSING)
    negative_ratio = name in RATIOS and min(move["before"] or 0, move["after"] or 0) < 0
    other_money = old.say.currency != new.say.currency and new.kind(name) == "money"
    if move["change"] is None or negative_ratio or other_money:
        return [*cells, MISSING]
    sign = "+" * (move["change"] > 0)
    relative = ""
    if move["before"] > 0:
        share, error = move["change"] / move["before"], move["mcse"] / move["before"]
        relative = sign + new.say.percent(share, error, digits=2)
    return [
        *cells,
        _change(move, sign + new.amount(name, move["change"], move["mcse"]), relative, new),
    ]


def _change(move: Row, text: str, detail: str, reading: Reading) -> Cell:
    if move["beyond_noise"]:
        return Cell(text, detail)
    return Cell(reading.say("within noise") if move["change"] else reading.say("no change"))


def _totals(changes: Results, old: Reading, new: Reading, names: tuple[str, str]) -> Table:
    say = new.say
    order = {name: position for position, name in enumerate(new.outputs)}
    moves = sorted(_moves(changes, new), key=lambda move: order.get(move["output"], len(order)))
    rows = [_line(move, old, new) for move in moves]
    labels = {
        "cost_effective": say("Chance that it is cost effective"),
        "cost_saving": say("Chance that it saves money"),
    }
    for move in changes.rows("moved_probabilities"):
        if move["name"] in labels:
            about = _about(move | {"name": None}, labels[move["name"]], new)
            chances = [
                say.chance(move[side], move["mcse"] and move["mcse"] / 2**0.5)
                for side in ("before", "after")
            ]
            points = say.number(100 * (move["change"] or 0), 100 * (move["mcse"] or 0), digits=2)
            text = say("{count} points", count="+" * ((move["change"] or 0) > 0) + points)
            change = MISSING if move["change"] is None else _change(move, text, "", new)
            rows.append([about, *chances, change])
    caption = say(
        "Means, with their credible intervals. A move “within noise” is under twice its "
        "Monte Carlo error: more draws would tell whether it is real."
    )
    return Table([say("Result"), *names, say("Change")], rows, caption)


def _places(changes: Results, old: Reading, new: Reading, names: tuple[str, str]) -> Table:
    moves = [
        move
        for move in _moves(changes, new, "place")
        if (move["output"], move.get("strategy")) == (new.primary, new.focus)
        and move["beyond_noise"] is not False
    ]
    moves.sort(key=lambda move: -abs((move["after"] or 0) - (move["before"] or 0)))
    several = len(new.gains(new.primary or "", new.focus, "place")) > 1
    rows = [[m["place"], *_line(m, old, new)[1:]] for m in moves[:MOST_PLACES] if several]
    caption = f"{new.titled(new.primary)}. {new.against(new.focus)}".strip() if new.primary else ""
    return Table([new.say("Place"), *names, new.say("Change")], rows, caption)


def _settings(changes: Results, new: Reading, names: tuple[str, str]) -> Table:
    def written(value: object, kind: str) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{key} = {written(item, kind)}" for key, item in value.items())
        if isinstance(value, list):
            return "; ".join(written(item, kind) for item in value)
        if value is None:
            return MISSING
        return f"SHA-256 {str(value)[:8]}…" if kind == "file" else str(value).removesuffix(".0")

    rows = [
        [
            new.label(row["name"]) if row["kind"] == "setting" else row["name"],
            *(written(row[side], row["kind"]) for side in ("before", "after")),
        ]
        for row in changes.rows("changed_settings")
    ]
    return Table([new.say("Item"), *names], rows, text_columns=3)
