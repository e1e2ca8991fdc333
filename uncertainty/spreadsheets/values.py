"""The columns of a table of rows, and each value as a spreadsheet can hold it."""

import math
from collections.abc import Sequence
from typing import Any

from averted.uncertainty.results import Row

Value = str | float | bool | None


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Every key, with one that only later rows have placed after its neighbour there."""
    columns: list[str] = []
    for keys in dict.fromkeys(tuple(row) for row in rows):
        position = 0
        for key in keys:
            if key not in columns:
                columns.insert(position, key)
            position = columns.index(key) + 1
    return columns


def cell_value(value: Any) -> Value:
    """A number that is not finite is an empty cell, as it is null in JSON."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return "; ".join(f"{key}: {cell_value(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(str(cell_value(item)) for item in value)
    return str(value)
