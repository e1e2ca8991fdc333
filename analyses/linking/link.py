"""What an analysis says about the figures that it wants from an export."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from averted.loading.settings import require_keys, section, whole_number
from averted.priors.errors import InputError
from averted.priors.notation import parse_number
from averted.priors.ranges import Range

LATEST = "latest"


@dataclass(frozen=True)
class Link:
    """Each field is a key of the input. docs/publishers.md describes them."""

    file: str
    sheet: str | None = None
    indicator: str | None = None
    year: int | str | None = None
    period: str | None = None
    group: tuple[str, ...] = ()
    place: str | None = None
    within: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    population: Any = None
    n: int | None = None
    deff: float | None = None
    interval: bool = True
    allow_missing: bool = False


KEYS = tuple(each.name for each in fields(Link))


def read_link(written: Mapping[str, Any], also: tuple[str, ...] = ()) -> Link:
    """`also` are keys that the entry may have for other purposes."""
    require_keys(written, (*KEYS, *also))
    readers: dict[str, Any] = {
        "year": _year,
        "group": _texts,
        "ignore": _texts,
        "names": lambda value: {
            ours: str(theirs) for ours, theirs in section(value, "names").items()
        },
        "population": lambda value: value,
        "n": lambda value: whole_number(value, 1, 10**9),
        "deff": lambda value: parse_number(value, Range(0.01)),
        "interval": _yes_or_no,
        "allow_missing": _yes_or_no,
    }
    found = {}
    for key in KEYS:
        if key in written:
            try:
                found[key] = readers.get(key, str)(written[key])
            except InputError as error:
                fault = error.faults[0]
                raise InputError(f"its {key} is wrong: {fault.cause}", fault.cure) from None
    return Link(**found)


def _year(written: Any) -> int | str:
    return LATEST if str(written).casefold() == LATEST else whole_number(written, 1800, 2200)


def _texts(written: Any) -> tuple[str, ...]:
    return tuple(map(str, written if isinstance(written, list | tuple) else [written]))


def _yes_or_no(written: Any) -> bool:
    if str(written).casefold() not in ("true", "false"):
        raise InputError(f'"{written}" is neither true nor false.', "Write one of the two.")
    return str(written).casefold() == "true"
