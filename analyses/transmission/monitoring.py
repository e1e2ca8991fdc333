"""The part of a scenario that gives its output meaning: survey times and age groups."""

import math
import re
from dataclasses import dataclass
from xml.etree import ElementTree

from averted.priors.errors import InputError

DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)
DATE = re.compile(r"(\d+)-(0?[1-9]|1[0-2])-(\d\d?)")
DURATION = re.compile(r"(\d+\.?\d*(?:[eE][-+]?\d+)?)([tdy]?)")


@dataclass(frozen=True)
class Monitoring:
    days: tuple[int, ...]  # of each reported survey, from the start of monitoring
    age_bounds: tuple[float, ...]  # age group g runs from bound g - 1 to bound g
    start_year: float  # 0 where the scenario has no dates

    def groups(self, youngest: float, oldest: float) -> list[int]:
        """The age groups that make up exactly these ages; none if a bound falls inside one."""
        bounds = self.age_bounds
        if youngest not in bounds or (oldest not in bounds and oldest != math.inf):
            return []
        return [g for g in range(1, len(bounds)) if youngest <= bounds[g - 1] < oldest]


def read_monitoring(xml: str | bytes) -> Monitoring:
    """Read a whole scenario, or its <monitoring> element alone."""
    try:
        root = ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        raise InputError(f"the scenario is not XML: {error}.", "Correct it.") from None
    monitoring = root if root.tag.endswith("monitoring") else root.find("{*}monitoring")
    ages = None if monitoring is None else monitoring.find("{*}ageGroup")
    if monitoring is None or ages is None:
        raise InputError(
            "the scenario has no <monitoring> element with an <ageGroup>.",
            "Give the OpenMalaria scenario that made the output.",
        )
    parameters = root.find("{*}model/{*}parameters")
    try:
        step = 5 if parameters is None else int(parameters.get("interval", "5"))
        bounds = [float(ages.attrib["lowerbound"]), *(float(g.attrib["upperbound"]) for g in ages)]
    except (KeyError, ValueError):
        raise InputError(
            "an age bound or the time step of the scenario is missing or is not a number.",
            "Give the scenario as it was run.",
        ) from None

    start = _days(monitoring.get("startDate", "0"), step, 0)
    days: set[int] = set()
    for survey in monitoring.findall("{*}surveys/{*}surveyTime"):
        if survey.get("reported", "true") not in ("true", "1"):
            continue
        first = _days(survey.text or "", step, start)
        if "repeatStep" in survey.attrib:
            every = max(step, _days(survey.attrib["repeatStep"], step, 0))
            days.update(range(first, _days(survey.get("repeatEnd", ""), step, start), every))
        else:
            days.add(first)
    if len(days) < 2:
        raise InputError(
            "the scenario has fewer than two surveys.",
            "Add surveys: events are counted between one survey and the next.",
        )
    return Monitoring(tuple(sorted(days)), tuple(bounds), start / 365)


def _days(text: str, step: int, start: int) -> int:
    """A date or a duration in days from `start`, to the nearest step. A year has 365 days."""
    if found := DATE.fullmatch(text.strip()):
        year, month, day = map(int, found.groups())
        days = float(365 * year + DAYS_BEFORE_MONTH[month - 1] + day - 1 - start)
    elif found := DURATION.fullmatch(text.strip()):
        days = float(found[1]) * {"": step, "t": step, "d": 1, "y": 365}[found[2]]
    else:
        raise InputError(
            f'the scenario has the time "{text.strip()}", which cannot be read.',
            "Write a date (2010-01-01), or steps, days or years (73t, 365d, 1y).",
        )
    return math.floor(days / step + 0.5) * step
