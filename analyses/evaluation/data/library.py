"""The data library: every file read, and each of its indicators given its role."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

from averted.evaluation.data.months import months_of
from averted.evaluation.data.roles import ROLES, candidates, split_age
from averted.evaluation.data.scales import rescaled
from averted.evaluation.plan import Plan
from averted.priors.errors import Faults, InputError, suggestion
from averted.priors.places.countries import country_code
from averted.priors.publishers import Estimate, Export, read_export
from averted.priors.tables.names import fold
from averted.uncertainty.results import Row

CHOOSE = 'Say which under [indicators], or with --use {role}="NAME".'


@dataclass(frozen=True, slots=True)
class Figure:
    """One figure of a file. `month` is None for a yearly one."""

    estimate: Estimate
    file: str
    month: int | None
    group: str | None

    @property
    def where(self) -> str:
        return f"{self.file}, row {self.estimate.row}"


@dataclass(frozen=True)
class Library:
    figures: Mapping[str, list[Figure]]
    register: list[Row]
    hashes: dict[str, str]


def read_library(plan: Plan, warnings: list[str]) -> Library:
    faults, exports = Faults(), []
    for path in plan.data:
        with faults.gather():
            exports.append(_one_country(read_export(path), plan.country))
    faults.raise_any()
    names = list(dict.fromkeys(e.indicator for export in exports for e in export.estimates))
    roles = _roles(names, plan.indicators, warnings)
    figures: dict[str, list[Figure]] = {}
    register = []
    for export in exports:
        warnings += [warning for warning in export.warnings if "are subtotals" not in warning]
        months = months_of(e.period for e in export.estimates if e.period)
        by_name: dict[str, list[Estimate]] = {}
        for estimate in export.estimates:
            by_name.setdefault(estimate.indicator, []).append(estimate)
        for name, estimates in by_name.items():
            register.append(_entry(export, name, roles.get(name), estimates))
            if name in roles:
                age = split_age(name)[1]
                figures.setdefault(roles[name], []).extend(
                    Figure(e, export.name, months.get(e.period or ""), age or e.group)
                    for e in rescaled(estimates, roles[name], export.name, warnings)
                )
    return Library(_distinct(figures), register, {e.name: e.sha256 for e in exports})


def _one_country(export: Export, country: str | None) -> Export:
    """A publisher's table of many countries is cut to the one that is evaluated."""
    if not country or len({e.iso3 for e in export.estimates} - {None}) < 2:
        return export
    code = country_code(country)
    if not (code and (kept := [e for e in export.estimates if e.iso3 == code])):
        cause = f'it has no figures for the country "{country}".'
        raise InputError(cause, "Check its name, or give its ISO code.", where=export.name)
    return replace(export, estimates=kept)


def _roles(
    names: list[str], chosen: Mapping[str, tuple[str, ...]], warnings: list[str]
) -> dict[str, str]:
    """The role of each name that has one."""
    roles: dict[str, str] = {}
    for role, wanted in chosen.items():
        for name in wanted:
            if not (same := [n for n in names if fold(name) in (fold(n), split_age(n)[0])]):
                cause = f'no file has the indicator "{name}".'
                raise InputError(cause, suggestion(name, names), where=f"indicators, {role}")
            roles |= dict.fromkeys(same, role)
    for role, found in candidates(name for name in names if name not in roles).items():
        if role in chosen:
            continue
        if len({split_age(name)[0] for name in found}) == 1:
            roles |= dict.fromkeys(found, role)
            continue
        doubt = f"several indicators could be {role}: {'; '.join(found[:8])}."
        if role == "cases":
            raise InputError(doubt, CHOOSE.format(role=role), where="indicators")
        warnings.append(f"None is used, as {doubt} {CHOOSE.format(role=role)}")
    if "cases" not in roles.values():
        raise InputError(
            f"none of the data's indicators is recognised as cases: {'; '.join(names[:20])}.",
            CHOOSE.format(role="cases"),
            where="indicators",
        )
    return roles


def _distinct(figures: Mapping[str, list[Figure]]) -> dict[str, list[Figure]]:
    """Exports may overlap. A repeat is dropped, and two values for one figure are refused."""
    faults, kept = Faults(), {}
    for role, found in figures.items():
        first: dict[tuple[Any, ...], Figure] = {}
        for figure in found:
            e = figure.estimate
            when = (e.year, e.period) if figure.month is None else figure.month
            key = (fold(e.place or ""), e.parent, e.subtotal, when, fold(e.indicator), figure.group)
            earlier = first.setdefault(key, figure)
            if not isclose(earlier.estimate.estimate, e.estimate) and ROLES[role].kind != "survey":
                faults.add(
                    f"{e.indicator} for {e.place}, {e.period or e.year}, is {e.estimate:g} here "
                    f"and {earlier.estimate.estimate:g} in {earlier.where}.",
                    "Keep one figure for each place and month; add up any that are parts.",
                    where=figure.where,
                )
        kept[role] = list(first.values())
    faults.raise_any()
    return kept


def _entry(export: Export, name: str, role: str | None, estimates: list[Estimate]) -> Row:
    years = [e.year for e in estimates if e.year]
    return {
        "file": export.name,
        "publisher": export.publisher,
        "indicator": name,
        "used_as": role,
        "places": len({e.place for e in estimates if not e.subtotal}),
        "first_year": min(years, default=None),
        "last_year": max(years, default=None),
        "groups": sorted({e.group for e in estimates if e.group}),
    }
