"""What differs between two runs: which inputs changed, and how the answers moved."""

import math
from collections.abc import Callable, Hashable, Iterator

from averted.uncertainty.report.reading import dimensions, known
from averted.uncertainty.results import Results, Row

SETTINGS = (
    "model",
    "draws",
    "seed",
    "level",
    "sampling",
    "currency",
    "strategies",
    "thresholds",
    "correlations",
)
# A move within this many Monte Carlo errors could come from the random draws alone.
NOISE = 2


def compare(before: Results, after: Results) -> Results:
    """Tables of what changed (settings, inputs) and what moved (outputs, probabilities)."""
    tables = {
        "changed_settings": list(_settings(before.run, after.run)),
        "changed_inputs": list(_inputs(before, after)),
        "moved_outputs": [
            row | {"incremental": table == "increments"}
            for table in ("summary", "increments")
            for row in _moves(before.rows(table), after.rows(table), "output", "mean")
        ],
        "moved_probabilities": list(
            _moves(before.rows("probabilities"), after.rows("probabilities"), "name", "probability")
        ),
    }
    return Results({"before": before.run, "after": after.run}, tables, _cautions(before, after))


def _cautions(before: Results, after: Results) -> list[str]:
    cautions = {
        "model": "The two runs use different models.",
        "currency": "The two runs use different currencies, so their costs cannot be compared.",
        "level": "The two runs give intervals at different levels.",
    }
    found = [text for key, text in cautions.items() if before.run.get(key) != after.run.get(key)]
    comparators = {next(iter(each.run.get("strategies") or ()), None) for each in (before, after)}
    return found + ["The two runs have different comparators."] * (len(comparators) > 1)


def _settings(before: Row, after: Row) -> Iterator[Row]:
    for name in SETTINGS:
        old, new = (_listed(run.get(name)) for run in (before, after))
        if old != new:
            yield {"kind": "setting", "name": name, "before": old, "after": new}
    for kind, key in (("setting", "settings"), ("file", "hashes"), ("software", "versions")):
        olds, news = before.get(key) or {}, after.get(key) or {}
        for name in {**olds, **news}:
            old, new = _listed(olds.get(name)), _listed(news.get(name))
            if old != new:
                yield {"kind": kind, "name": name, "before": old, "after": new}


def _listed(value: object) -> object:
    """Saving turns tuples into lists, and that is no change."""
    return [_listed(item) for item in value] or None if isinstance(value, list | tuple) else value


def _paired(
    before: list[Row], after: list[Row], key: Callable[[Row], Row]
) -> Iterator[tuple[Row, Row | None, Row | None]]:
    def indexed(rows: list[Row]) -> dict[Hashable, Row]:
        return {frozenset(key(row).items()): row for row in rows}

    olds, news = indexed(before), indexed(after)
    for identity, row in {**olds, **news}.items():
        yield key(row), olds.get(identity), news.get(identity)


def _identity(row: Row, name: str) -> Row:
    named = {key: row[key] for key in (name, "strategy", "threshold") if row.get(key) is not None}
    return named | dimensions(row)


def _inputs(before: Results, after: Results) -> Iterator[Row]:
    pairs = _paired(before.rows("inputs"), after.rows("inputs"), lambda r: _identity(r, "input"))
    for identity, old, new in pairs:
        if old is None or new is None or not _same_prior(old, new):
            yield identity | {"before": old and old["prior"], "after": new and new["prior"]}


def _same_prior(old: Row, new: Row) -> bool:
    """`0.55` and `55%` are one prior. Where the levels differ, only the text can tell."""
    figures = [(old.get(key), new.get(key)) for key in ("point", "median", "low", "high")]
    alike = [known(a) and known(b) and math.isclose(a, b) for a, b in figures]  # type: ignore[arg-type]
    return all(alike) or (old["prior"] == new["prior"] and all(alike[:2]))


def _moves(before: list[Row], after: list[Row], name: str, figure: str) -> Iterator[Row]:
    for identity, old, new in _paired(before, after, lambda row: _identity(row, name)):
        row = dict(identity)
        for side, found in (("before", old), ("after", new)):
            row[side] = found and found[figure]
            ends = ("low", "high") if figure == "mean" else ()
            row |= {f"{side}_{end}": found and found.get(end) for end in ends}
        row |= {"change": None, "mcse": None, "beyond_noise": None}
        if old and new and known(old[figure]) and known(new[figure]):
            change = new[figure] - old[figure]
            # Runs that share a seed err alike, so this error is on the safe side.
            error = math.hypot(old.get("mcse") or 0, new.get("mcse") or 0)
            beyond = abs(change) > NOISE * error and not math.isclose(new[figure], old[figure])
            row |= {"change": change, "mcse": error, "beyond_noise": beyond}
        yield row
