"""Years, months, quarters and weeks as publishers print them."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from averted.priors.tables.names import unaccented

MONTH_LANGUAGES = ("en", "fr", "pt", "es")
_YEAR = r"(?:19|20|21)\d\d"


class Period(NamedTuple):
    """`label` is None for a calendar year, else such as 2022-01, 2022-Q1 or 2019-2020."""

    year: int
    label: str | None = None


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    return {"sep": 9, "sept": 9} | {
        unaccented(name).casefold().rstrip("."): number
        for language in MONTH_LANGUAGES
        for width in ("wide", "abbreviated")
        for number, name in get_month_names(width, locale=language).items()
    }


@lru_cache(maxsize=20_000)
def parse_period(text: str, *, surveys: bool = False) -> Period | None:
    """The period that the whole text names. With `surveys`, 2011-12 is two years, not December."""
    text = unaccented(text).casefold().replace("–", "-").strip()
    if match := re.fullmatch(rf"(?:yr|x|y)?({_YEAR})(?:[.,][05]| \[yr\d+\])?", text):
        return Period(int(match[1]))
    if match := re.fullmatch(rf"({_YEAR}) ?[-/] ?({_YEAR}|\d\d)", text):
        year, end = int(match[1]), match[2]
        if len(end) == 4:
            return Period(year, f"{year}-{end}")
        if surveys or not 1 <= int(end) <= 12:
            return Period(year, f"{year}-{year + (int(end) - year) % 100}")
    if match := re.fullmatch(rf"({_YEAR})[-/m]?(0[1-9]|1[0-2])(?:[-/]?(\d\d)(?:[ t].*)?)?", text):
        day = f"-{match[3]}" if match[3] not in (None, "01") else ""
        return Period(int(match[1]), f"{match[1]}-{match[2]}{day}")
    if match := re.fullmatch(rf"({_YEAR})[- ]?([qsw])(\d\d?)", text):
        return _part_of_year(match[1], match[2], match[3])
    if match := re.fullmatch(rf"([qtsw])(?:eek|emaine|emana)? ?(\d\d?),? ({_YEAR})(?:-.*)?", text):
        letter = "w" if text.startswith("sem") else match[1].replace("t", "q")
        return _part_of_year(match[3], letter, match[2])
    if match := re.fullmatch(rf"\d\d?[/.-]\d\d?[/.-]({_YEAR})", text):
        # Day and month come in either order, so only the year is read.
        return Period(int(match[1]), text)
    return _named_months(text) or _survey(text)


def _part_of_year(year: str, letter: str, number: str) -> Period:
    return Period(int(year), f"{year}-{letter.upper()}{int(number):0{2 if letter == 'w' else 1}}")


def _named_months(text: str) -> Period | None:
    match = re.fullmatch(
        rf"(?:([a-z]+)\.?(?: ({_YEAR}))? ?(?:-| to | a ) ?)?"
        rf"([a-z]+)\.?(?:(?: de |[ -])({_YEAR})|-(\d\d))",
        text,
    )
    if not match or any(name and name not in _months() for name in (match[1], match[3])):
        return None
    year, last = int(match[4] or f"20{match[5]}"), _months()[match[3]]
    if not match[1]:
        return Period(year, f"{year}-{last:02}")
    start, first = int(match[2] or year), _months()[match[1]]
    if (start, first + 2, last % 3) == (year, last, 0):
        return Period(year, f"{year}-Q{last // 3}")
    whole_year = (start, first, last) == (year, 1, 12)
    return Period(start, None if whole_year else f"{start}-{first:02}/{year}-{last:02}")


def _survey(text: str) -> Period | None:
    kind = r"(?:dhs|mis|ais|mics|eds|eip|ids|iim)\w{0,4}"
    years = rf"({_YEAR}(?:-\d\d(?:\d\d)?)?)"
    match = re.fullmatch(rf"{years} {kind}", text) or re.fullmatch(rf"{kind} {years}", text)
    return parse_period(match[1], surveys=True) if match else None


def split_period(heading: str) -> tuple[str, Period | None]:
    """Take the period off either end of a heading such as `Confirmed cases January 2022`."""
    if period := parse_period(heading):
        return "", period
    # Which year is meant by "Nets in 2021 (with those of 2020)" is for a person to say.
    if re.search(rf"{_YEAR}\D{{12,}}{_YEAR}", heading) and not heading[-1].isdigit():
        return heading, None
    gaps = list(re.finditer(r"[\s_]+|\.(?=\d{4})", heading))
    for gap in gaps[-6:]:
        if period := parse_period(heading[gap.end() :].strip("()")):
            return re.sub(r" (?:in|en|em|for)$", "", heading[: gap.start()].rstrip(" ,-–")), period
    for gap in reversed(gaps[:6]):
        if period := parse_period(heading[: gap.start()]):
            return heading[gap.end() :].lstrip(" ,-–"), period
    return heading, None
