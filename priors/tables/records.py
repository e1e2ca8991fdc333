"""A table in JSON, as the APIs of DHS, WHO, DHIS2 and the World Bank return it."""

import json
import re
from typing import Any

from averted.priors import limits
from averted.priors.errors import InputError
from averted.priors.tables.cells import Cell, Sheet
from averted.priors.tables.decoding import decode


def read_records(content: bytes, name: str, sha256: str) -> Sheet | None:
    """None unless the content is JSON. A row's number is its record's, counting from 1."""
    if not re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*\{)', content[:1000]):
        return None
    try:
        records = _records(json.loads(decode(content, name)[0]))
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        records = []
    if not records:
        raise InputError(
            "this is JSON, but it is cut short or holds no list of records.",
            "Download it again, as CSV if you can.",
            where=name,
        )
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_extent(len(records), len(keys), where=name)
    rows = [[_cell(value) for value in map(record.get, keys)] for record in records]
    return Sheet(name, [list(keys), *rows], list(range(len(rows) + 1)), sha256, separator=",")


def _records(document: Any) -> list[dict[str, Any]]:
    if isinstance(document, dict) and "headers" in document:
        return _analytics(document)
    if isinstance(document, list) and len(document) == 2 and isinstance(document[1], list):
        return list(map(_world_bank, document[1]))
    for candidate in document.values() if isinstance(document, dict) else [document]:
        if (
            isinstance(candidate, list)
            and candidate
            and all(isinstance(r, dict) for r in candidate)
        ):
            return candidate
    return []


def _analytics(document: dict[str, Any]) -> list[dict[str, Any]]:
    """DHIS2 gives rows of identifiers, and their names apart."""
    items = document.get("metaData", {}).get("items", {})
    names = {key: item.get("name", key) for key, item in items.items()}
    keys = [str(header["name"]) for header in document["headers"]]
    return [
        {
            key: cell if key in ("pe", "value") else names.get(cell, cell)
            for key, cell in zip(keys, row, strict=True)
        }
        for row in document["rows"]
    ]


def _world_bank(record: dict[str, Any]) -> dict[str, Any]:
    """The World Bank's records follow a note on paging, and nest their names."""
    return {
        "Country Name": record["country"]["value"],
        "Country Code": record["countryiso3code"],
        "Indicator Name": record["indicator"]["value"],
        "Indicator Code": record["indicator"]["id"],
        "Year": record["date"],
        "Value": record["value"],
    }


def _cell(value: Any) -> Cell:
    return value if isinstance(value, float) else "" if value is None else str(value).strip()
