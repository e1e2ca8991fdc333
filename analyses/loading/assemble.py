"""An analysis document, checked and put together as a `Plan`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from averted import outputs
from averted.declare import InputSpec, Method, Setup
from averted.loading.context import Context
from averted.loading.correlations import read_correlations
from averted.loading.folder import Folder
from averted.loading.settings import COMMON_KEYS, FORMAT, RUN_KEYS, read_options, whole_number
from averted.priors.errors import InputError, located, suggestion
from averted.priors.notation import parse_prior
from averted.priors.prior import Prior
from averted.priors.ranges import NOT_NEGATIVE
from averted.registry import ADD_ONS, method_named
from averted.uncertainty.draws import Label
from averted.uncertainty.engine.factors import find_factors
from averted.uncertainty.engine.finite import require_finite
from averted.uncertainty.options import Options
from averted.uncertainty.problem import Computed, Correlation, Problem, Values

MOST_THRESHOLDS = 100
DOLLARS = ("USD", "US$", "$")


@dataclass(frozen=True)
class Plan:
    """Everything that a run needs. Making one does not import PyMC."""

    method: Method
    setup: Setup
    problem: Problem
    options: Options
    title: str
    currency: str
    thresholds: tuple[Prior, ...]
    specs: Mapping[str, InputSpec]
    cell_labels: Mapping[str, Sequence[Mapping[str, Label]]]
    settings: Mapping[str, Any]
    hashes: Mapping[str, str]
    warnings: tuple[str, ...]
    alerts: tuple[str, ...]


def assemble(document: Mapping[str, Any], folder: Folder, name: str) -> Plan:
    with located(f"{name}, format"):
        if whole_number(document.get("format", FORMAT), 1, 1000) > FORMAT:
            raise InputError("it was written for a newer Averted.", "Install a newer Averted.")
    with located(f"{name}, model"):
        method = method_named(document.get("model"))
    context = Context(document, folder, name, method)
    unreadable = bool(context.faults.found)
    top_keys = (*COMMON_KEYS, *ADD_ONS, *(setting.name for setting in method.settings))
    _check_top_level(context, top_keys)
    options = Options()
    with context.faults.gather():
        options = read_options({key: document.get(key) for key in RUN_KEYS}, options, f"{name}, ")
    thresholds = _read_thresholds(context)
    if unreadable:
        context.faults.raise_any()
    setup = _prepare(context, top_keys)
    correlations = read_correlations(context)
    context.faults.raise_any()
    problem = _problem(context, setup, thresholds, correlations)
    with located(context.where("correlation")):
        find_factors(problem)
    at_point = {view: list(points[:, None]) for view, points in problem.points.items()}
    require_finite(problem, at_point, {})
    for check in setup.checks:
        with context.faults.gather(name):
            check(problem)
    context.faults.raise_any()
    if thresholds and not {outputs.NET_COST.name, outputs.DALYS_AVERTED.name} <= {*problem.outputs}:
        context.warnings.append("The threshold is not used: it needs both costs and DALYs averted.")
    read = [warning for table in folder.tables for warning in table.warnings]
    return Plan(
        method=method,
        setup=setup,
        problem=problem,
        options=options,
        title=str(document.get("title") or method.title),
        currency=str(document.get("currency") or "USD"),
        thresholds=thresholds,
        specs=context.specs,
        cell_labels=context.cell_labels,
        settings={
            key: _plain(value) for key, value in context.settings.items() if value is not None
        },
        hashes=folder.hashes,
        warnings=tuple(
            dict.fromkeys([*folder.warnings, *read, *context.warnings, *context.alerts])
        ),
        alerts=tuple(context.alerts),
    )


def _plain(setting: Any) -> Any:
    """A setting as the results record it: a table or a file by its name."""
    if isinstance(setting, Mapping):
        return {str(key): _plain(value) for key, value in setting.items()}
    if isinstance(setting, list | tuple):
        return [_plain(item) for item in setting]
    if isinstance(setting, float) and setting.is_integer():
        return int(setting)
    return (
        setting
        if isinstance(setting, str | int | float)
        else getattr(setting, "name", str(setting))
    )


def _check_top_level(context: Context, known: Sequence[str]) -> None:
    inputs = [spec.name for spec in context.method.inputs]
    for key in context.document:
        if key not in known:
            cure = "It is an input: move it under [inputs]." if key in inputs else None
            context.faults.add(
                f"it is not a setting of the {context.method.name} model.",
                cure or suggestion(key, known),
                where=context.where(key),
            )


def _read_thresholds(context: Context) -> tuple[Prior, ...]:
    written = context.document.get("threshold", [])
    with context.faults.gather(context.where("threshold")):
        items = written if isinstance(written, list | tuple) else [written]
        found = tuple(dict.fromkeys(parse_prior(item, NOT_NEGATIVE) for item in items))
        uncertain = [prior for prior in found if not prior.is_fixed]
        if len(found) > MOST_THRESHOLDS:
            raise InputError(f"there are over {MOST_THRESHOLDS} thresholds.", "Keep fewer.")
        if len(uncertain) > 1 or len({prior.point for prior in found}) < len(found):
            raise InputError(
                "only one threshold may be uncertain, and its point value must not be listed too.",
                "Keep one of them.",
            )
        if uncertain:
            output = outputs.THRESHOLD
            context.add(InputSpec(output.name, output.label, output.unit), uncertain)
        return found
    return ()


def _prepare(context: Context, top_keys: Sequence[str]) -> Setup:
    method, faults = context.method, context.faults
    context.specs |= {spec.name: spec for spec in method.inputs}
    context.use(*(spec for spec in method.inputs if not spec.by_method))
    setup = None
    sound = not faults.found
    try:
        with faults.gather(context.name):
            setup = method.prepare(context)
            for key, module in ADD_ONS.items():
                if key in context.document:
                    with faults.gather(context.where(key)):
                        setup = import_module(module).extend(context, setup)
    except (KeyError, IndexError):
        # The method looked for an input that has already been reported as missing or wrong.
        if sound:
            raise
    for name, entry in context.layers if setup else ():
        if name not in context.specs:
            if entry.item_of in context.specs:
                faults.add("it takes one value, not a list.", "Give one.", where=entry.where)
                continue
            cure = "It is a setting: move it above [inputs]." if name in top_keys else None
            faults.add(
                f"it is not an input of this {method.name} analysis.",
                cure or suggestion(entry.item_of or name, context.specs),
                where=entry.where,
            )
    if setup is None:
        raise InputError.of(dict.fromkeys(faults.found))
    return setup


def _problem(
    context: Context,
    setup: Setup,
    thresholds: Sequence[Prior],
    correlations: tuple[Correlation, ...],
) -> Problem:
    uncertain_threshold = any(not prior.is_fixed for prior in thresholds)

    def formula(x: Values) -> Computed:
        computed = outputs.with_net_cost(setup.formula(x))
        name = outputs.THRESHOLD.name
        return {**computed, name: x[name]} if uncertain_threshold else computed

    known = {each.name: each for each in (*outputs.SHARED, outputs.THRESHOLD, *setup.outputs)}
    strategies = tuple(context.layers.strategies)
    whole = Problem(tuple(context.scenarios), formula, known, context.coords, strategies)
    used = whole.inputs_read() | context.keep
    _warn_of_unused(context, used)
    _require_one_currency(context, used)
    return whole.narrowed(used, correlations)


def _require_one_currency(context: Context, used: set[str]) -> None:
    """Default prices are in dollars, and must not be added to another currency."""
    currency = str(context.document.get("currency") or "USD")
    if currency.upper() in DOLLARS:
        return
    for name in sorted(used & context.specs.keys()):
        spec = context.specs[name]
        if spec.default and spec.unit.startswith(outputs.MONEY):
            default = spec.default.prior(spec.within)
            priors = (p for each in context.scenarios if name in each for p in each[name].priors)
            if default.point and any(p == default and p.source == default.source for p in priors):
                context.faults.add(
                    f"its default is in US dollars, and this analysis is in {currency}.",
                    f"Give it in {currency}.",
                    where=context.where(f"inputs.{name}"),
                )
    context.faults.raise_any()


def _warn_of_unused(context: Context, used: set[str]) -> None:
    for name in dict.fromkeys(name for scenario in context.scenarios for name in scenario):
        if name not in used and context.given(name):
            context.warnings.append(f"The input {name} is given but not used.")
    if table := context.table:
        for column in table.columns:
            if column not in context.columns_read and column not in table.place_columns:
                hint = suggestion(column, context.specs.keys() - context.columns_read)
                near = f" {hint}" if hint.startswith("Did") else ""
                context.warnings.append(
                    f'{table.name}: the column "{table.heading(column)}" is not used.{near}'
                )
