"""Rows that add up other rows, and would count them twice."""

import math
from collections.abc import Iterator

from averted.priors.errors import InputError
from averted.priors.tables.layout import filled
from averted.priors.tables.names import fold, is_total
from averted.priors.tables.table import Row, Table

# With fewer parts or a smaller sum, a row can equal its neighbours' sum by chance.
FEWEST_PARTS = 3
SMALLEST_SUM = 1000


def leave_out_totals(table: Table) -> None:
    """Drop the rows that are marked as totals, and warn of those that only look like one."""
    totals = {row.number: name for row in table.rows if (name := _total_name(table, row))}
    if 0 < len(totals) < len(table.rows):
        table.rows = [row for row in table.rows if row.number not in totals]
        listed = [f"row {number} ({name})" for number, name in totals.items()]
        more = f" and {len(listed) - 5} more" if len(listed) > 5 else ""
        table.warnings.append(
            f"{table.name}: a total is not counted as a place, so "
            f"{', '.join(listed[:5])}{more} {'was' if len(listed) == 1 else 'were'} left out."
        )
    if table.place_columns and len(table.rows) <= 5000:
        table.warnings += _unmarked_totals(table)


def _total_name(table: Table, row: Row) -> str | None:
    if not table.place_columns:
        first = row.cells[0]
        return first if isinstance(first, str) and first.casefold() == "total" else None
    if place := table.place(row):
        return place if is_total(place) else None
    first = filled(row.cells)[0]
    if isinstance(first, str) and is_total(first):
        return first
    # A region's own row among its districts leaves the district empty.
    for column in table.place_columns[1:]:
        region = table.text(row, column)
        if region and _sums_its_region(table, row, column):
            return region
    return None


def _figures(table: Table, rows: list[Row], column: str) -> list[float]:
    try:
        return [table.number(row, column) or 0.0 for row in rows]
    except InputError:
        return []


def _sums_its_region(table: Table, row: Row, region_column: str) -> bool:
    def group(other: Row) -> list[str]:
        keys = filter(None, (region_column, table.find("year")))
        return [fold(table.text(other, key)) for key in keys]

    parts = [other for other in table.rows if table.place(other) and group(other) == group(row)]
    for column in table.columns:
        values = _figures(table, [row, *parts], column) if column != "year" else []
        if len(values) > 1 and values[0] and math.isclose(values[0], sum(values[1:]), rel_tol=0.02):
            return True
    return False


def _unmarked_totals(table: Table) -> list[str]:
    found: dict[int, str] = {}
    for column in table.columns[:20]:
        if column == "year" or column in table.place_columns:
            continue
        values = _figures(table, table.rows, column)
        for index, parts, side in _sums_of_neighbours(values):
            row = table.rows[index]
            found.setdefault(
                row.number,
                f"{table.where(row, column)} is the sum of the {parts} rows {side} it. "
                "If it is their total, remove the row, or they are counted twice.",
            )
    return list(found.values())[:20]


def _sums_of_neighbours(values: list[float]) -> Iterator[tuple[int, int, str]]:
    """Each value that is exactly the sum of a run just above or below it."""
    for side, ordered in (("above", values), ("below", values[::-1])):
        running, reached_at = 0.0, {0.0: 0}
        for index, value in enumerate(ordered):
            start = reached_at.get(running - value, index)
            # Round figures, and runs in a long table, add up to each other all the time.
            telling = value % 100 != 0 and value >= max(SMALLEST_SUM, 100 * len(values))
            if index - start >= FEWEST_PARTS and value > 0 and (telling or start == 0):
                yield index if side == "above" else len(values) - 1 - index, index - start, side
            running += value
            reached_at[running] = index + 1
