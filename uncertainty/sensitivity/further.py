"""The methods beyond Sobol's ranking, by name."""

from collections.abc import Sequence

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.draws import Draws
from averted.uncertainty.options import Options
from averted.uncertainty.problem import Problem
from averted.uncertainty.results import Tables
from averted.uncertainty.sensitivity import (
    delta,
    distribution_free,
    grid,
    morris,
    pawn,
    second_order,
    switching,
    tornado,
)
from averted.uncertainty.sensitivity.design import Target, does_not_vary

_DESIGNED = {"morris": morris.analyse, "second-order": second_order.analyse}
_FROM_DRAWS = {"delta": delta.index, "pawn": pawn.index}
_BY_HAND = {"tornado": tornado.analyse, "grid": grid.analyse, "switching": switching.analyse}
METHODS = (*_DESIGNED, *_FROM_DRAWS, *_BY_HAND)


def analyse(
    method: str,
    problem: Problem,
    targets: Sequence[Target],
    options: Options,
    *,
    sample: int | None = None,
    inputs: Sequence[str] = (),
    posterior: Draws | None = None,
) -> tuple[Tables, list[str]]:
    """One method's tables and warnings. `posterior` holds the draws after any observations."""
    if method not in METHODS:
        raise InputError(
            f'"{method}" is not a method.', suggestion(method, METHODS), where="--method"
        )
    if inputs and method not in _BY_HAND:
        raise InputError(
            f"{method} ranks every input.",
            f"Leave out --input, or use one of: {', '.join(_BY_HAND)}.",
            where="--input",
        )
    if all(given.is_fixed for given in problem.inputs.values()):
        return {"sensitivity": []}, [does_not_vary(target.output) for target in targets]
    if method in _FROM_DRAWS:
        index = _FROM_DRAWS[method]
        if posterior is not None:
            return distribution_free.on_draws(method, index, posterior, targets, options.seed)
        return distribution_free.on_priors(method, index, problem, targets, options, sample)
    if posterior is not None:
        raise InputError(
            f"{method} varies the priors independently, which would ignore the observations.",
            "Use delta or pawn, which work on the posterior, or remove [[observations]].",
            where="--method",
        )
    if method in _BY_HAND:
        return _BY_HAND[method](problem, targets, options, inputs=inputs)
    return _DESIGNED[method](problem, targets, options, sample=sample)
