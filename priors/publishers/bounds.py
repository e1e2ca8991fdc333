"""Bounds that are printed as columns or rows of their own, such as `Deaths Lower`."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from averted.priors.publishers.estimates import Estimate

_BEFORE = r"(?:(?:\d\d\s?%\s?)?(?:ci|ui|ic)(?:\s?\d\d\s?%)?[\s_-]*|borne\s)?"
_AFTER = r"(?:[\s_](?:bound|limit|ci))?"
_PART = re.compile(
    rf"""(?:^|[\s_,:.(-]+)(?:
      (?P<low>{_BEFORE}(?:lower|low|lci|lcl|inf[eé]rieure?){_AFTER})
     |(?P<high>{_BEFORE}(?:upper|high|uci|ucl|sup[eé]rieure?){_AFTER})
     |(?P<se>se|standard[ _]error)
     |(?P<estimate>point(?:[ _]estimate)?|median|estimat(?:e|ion)|value)
    )(?:\ \([-+]2\ ?SE\))?(?P<unit>\ ?\(%\))?\)?$""",
    re.IGNORECASE | re.VERBOSE,
)


@lru_cache(maxsize=5000)
def split_part(name: str) -> tuple[str, str | None]:
    """`Deaths Lower` is the `low` part of `Deaths`."""
    match = _PART.search(name)
    # In "At risk (high)" and "Transmission: low" the word is a level, not a bound.
    if not match or re.search(r"\((?:low|high)\)$|\+ high", name, re.IGNORECASE):
        return name, None
    part = next(part for part in ("low", "high", "se", "estimate") if match[part])
    return name[: match.start()] + (match["unit"] or ""), part


def join_bounds(estimates: list[Estimate]) -> list[Estimate]:
    """Fold each bound that has a row or column of its own into its estimate."""

    def key(estimate: Estimate, name: str) -> tuple[Any, ...]:
        where = (estimate.place, estimate.iso3, estimate.parent)
        return (*where, estimate.year, estimate.period, estimate.group, name.casefold())

    parts = {name: split_part(name) for name in {estimate.indicator for estimate in estimates}}
    bounded = {name.casefold() for name, part in parts.values() if part in ("low", "high", "se")}
    if not bounded:
        return estimates
    centres: dict[tuple[Any, ...], Estimate] = {}
    joined, bounds = [], []
    for estimate in estimates:
        name, part = parts[estimate.indicator]
        if part in ("low", "high", "se"):
            bounds.append(estimate)
            continue
        if name.casefold() in bounded:
            estimate = replace(estimate, indicator=name)
            centres.setdefault(key(estimate, name), estimate)
        joined.append(estimate)
    estimated = {centre.indicator.casefold() for centre in centres.values()}
    for bound in bounds:
        name, part = parts[bound.indicator]
        if centre := centres.get(key(bound, name)):
            setattr(centre, part or "", bound.estimate)
        elif name.casefold() not in estimated:
            joined.append(bound)
    return joined
