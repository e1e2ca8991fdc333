"""CSV that Excel opens with its accents intact, and without running anything."""

import csv
import io
import re
from collections.abc import Sequence

from averted.uncertainty.results import Row
from averted.uncertainty.spreadsheets.values import Value, cell_value, columns_of

_FORMULA = re.compile(r"(?!-\d+(?:\.\d+)?%?$)\s*[-=+@＝＋－＠]|[\t\r]")


def csv_bytes(rows: Sequence[Row]) -> bytes:
    """UTF-8 with a byte-order mark. Text that could pass for a formula starts with a ' sign."""
    columns = columns_of(rows)
    file = io.StringIO()
    # Quoting all text keeps a semicolon in it from starting a new cell in French Excel.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(cell_value(row.get(key))) for key in columns] for row in rows)
    return file.getvalue().encode("utf-8-sig")


def _inert(value: Value) -> Value:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
