"""OpenMalaria's survey output, and the yearly outcomes that a grid keeps from it."""

import gzip
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from averted.priors.errors import InputError
from averted.transmission.monitoring import Monitoring

Floats = NDArray[np.float64]
Years = dict[str, list[float | None]]

HOSTS, PATENT, EPISODES, EXPECTED_DEATHS = 0, 3, 14, 74
OUTCOMES = (
    "people_under5",
    "people_over5",
    "prevalence",
    "prevalence_2_10",
    "cases_under5",
    "cases_over5",
    "deaths_under5",
    "deaths_over5",
)


@dataclass(frozen=True)
class Output:
    """Rows of survey, column, measure and value, with the scenario's account of them."""

    rows: Floats
    monitoring: Monitoring

    def __post_init__(self) -> None:
        surveys, expected = set(self.rows[:, 0].tolist()), len(self.monitoring.days)
        if surveys != set(range(1, expected + 1)):
            raise InputError(
                f"the output has {len(surveys)} surveys, and its scenario asks for {expected}.",
                "Give the scenario that made this output, or run it again if it was cut short.",
            )

    def counts(self, measure: int, groups: list[int]) -> Floats | None:
        """One total for each survey, over these age groups; None if it was not reported.

        A column is age group + 1,000 × cohort + 1,000,000 × genotype. Cohorts do not overlap and
        cohort 0 is only those in no other, so the population is the sum over all of them.
        """
        rows = self.rows[self.rows[:, 2] == measure]
        if not len(rows) or not groups:
            return None
        surveys, found = len(self.monitoring.days), set((rows[:, 1] % 1000).tolist())
        if found != set(range(1, len(self.monitoring.age_bounds))):
            raise InputError(
                f"measure {measure} has {len(found)} age groups in the output, "
                f"and {len(self.monitoring.age_bounds) - 1} in the scenario.",
                "Give the scenario that made this output.",
            )
        cells = len(np.unique(rows[:, :2], axis=0))
        if not len(rows) == cells == surveys * len(np.unique(rows[:, 1])):
            raise InputError(
                f"rows of measure {measure} are missing or repeated.",
                "Use the output whole, as OpenMalaria wrote it.",
            )
        if not np.all(np.isfinite(rows[:, 3]) & (rows[:, 3] >= 0)):
            raise InputError(
                f"measure {measure} has a value that is negative or not a number.",
                "The simulation failed: run it again.",
            )
        rows = rows[np.isin(rows[:, 1] % 1000, groups)]
        return np.bincount(rows[:, 0].astype(int) - 1, rows[:, 3], surveys).astype(float)

    def between_surveys(self) -> dict[str, Floats | None]:
        """Each outcome in the span that ends at the second survey, the third, and so on.

        The first survey is dropped: its events have piled up since monitoring began.
        """
        groups = self.monitoring.groups
        if not groups(0, 5) or not groups(5, math.inf):
            raise InputError(
                "the age groups do not start at 0 and divide at 5 years.",
                "Run the scenario with age bounds at 0, 0.5, 2, 5 and 10 years.",
            )
        found: dict[str, Floats | None] = {}
        for age, ages in (("under5", groups(0, 5)), ("over5", groups(5, math.inf))):
            found[f"people_{age}"] = self.counts(HOSTS, ages)
            found[f"cases_{age}"] = self.counts(EPISODES, ages)
            found[f"deaths_{age}"] = self.counts(EXPECTED_DEATHS, ages)
        if found["people_under5"] is None:
            raise InputError(
                "the output has no population (measure 0).", "Run it with the option nHost."
            )
        # Household surveys test children from six months; take all under-fives failing that.
        tested = {"prevalence": groups(0.5, 5) or groups(0, 5), "prevalence_2_10": groups(2, 10)}
        for name, ages in tested.items():
            people, positive = self.counts(HOSTS, ages), self.counts(PATENT, ages)
            known = people is not None and positive is not None and people.all()
            found[name] = positive / people if known else None  # type: ignore[operator]
        return {name: None if (x := found[name]) is None else x[1:] for name in OUTCOMES}

    def by_year(self, start_day: int) -> Years:
        """Outcomes in each whole year that the surveys cover. Year 1 begins on `start_day`.

        Events are summed, and shared pro rata where a span crosses the turn of a year.
        People and prevalence are averaged.
        """
        times = (np.array(self.monitoring.days) - start_day) / 365
        years = np.arange(math.ceil(times[0]), math.floor(times[-1]))
        if not len(years):
            raise InputError(
                "the surveys do not cover one whole year.", "Run the scenario for longer."
            )
        ends = np.minimum(times[1:], years[:, None] + 1)
        overlap = np.maximum(0, ends - np.maximum(times[:-1], years[:, None]))
        table: Years = {"year": (years + 1).tolist()}
        for name, values in self.between_surveys().items():
            if values is None:
                table[name] = [None] * len(years)
                continue
            is_event = name.startswith(("cases", "deaths"))
            yearly = overlap @ (values / np.diff(times) if is_event else values)
            table[name] = [float(f"{value:.5g}") for value in yearly]
        return table


def read_rows(path: Path) -> Floats:
    """An output file, plain or gzipped: four numbers a line, with no header."""
    try:
        raw = path.read_bytes()
        text = (gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw).decode("utf-8-sig")
    except (OSError, EOFError, ValueError) as error:
        raise InputError(
            f"it cannot be read: {getattr(error, 'strerror', None) or error}.",
            "Give the output.txt that OpenMalaria wrote.",
            where=str(path),
        ) from None
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip():
            continue
        try:
            survey, column, measure, value = line.split()
            rows.append((int(survey), int(column), int(measure), float(value)))
        except ValueError:
            raise InputError(
                f'"{line[:60]}" is not a survey, a column, a measure and a value.',
                "Give the output.txt that OpenMalaria wrote, which has no header.",
                where=f"{path}, line {number}",
            ) from None
    if not rows:
        raise InputError("it is empty.", "The simulation failed: run it again.", where=str(path))
    return np.array(rows, dtype=float)
