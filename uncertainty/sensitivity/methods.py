"""The sensitivity methods by name, and what each is asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.results import Tables

if TYPE_CHECKING:
    from averted.uncertainty.draws import Draws
    from averted.uncertainty.options import Options
    from averted.uncertainty.problem import Problem
    from averted.uncertainty.sensitivity.design import Target

# These work on draws as they are, so they hold after observations.
ON_DRAWS = ("given-data", "delta", "pawn")
# These set inputs by hand, and can be told which.
BY_HAND = ("tornado", "grid", "switching")
# Each has a module of its name, with `analyse(request) -> (tables, warnings)`.
METHODS = ("sobol", "second-order", "morris", *ON_DRAWS, *BY_HAND)


@dataclass(frozen=True)
class Request:
    """`draws` gives the run's draws, with every input's. `updated` says that data shaped them."""

    problem: "Problem"
    targets: Sequence["Target"]
    options: "Options"
    draws: Callable[[], "Draws"]
    updated: bool = False
    sample: int | None = None
    inputs: Sequence[str] = ()


def analyse(request: Request, method: str | None = None) -> tuple[Tables, list[str]]:
    """By default Sobol's method, or after observations one that works on the draws as they are."""
    name = (method or ("given-data" if request.updated else "sobol")).lower().replace("_", "-")
    if name not in METHODS:
        cause = f'"{method}" is no sensitivity method.'
        raise InputError(cause, suggestion(name, METHODS), where="--method")
    if request.updated and name not in ON_DRAWS:
        raise InputError(
            f"{name} needs independent inputs, and observations tie them together.",
            f"Use one of: {', '.join(ON_DRAWS)}.",
            where="--method",
        )
    if request.inputs and name not in BY_HAND:
        raise InputError(
            f"{name} ranks every input.",
            f"Leave out --input, or use one of: {', '.join(BY_HAND)}.",
            where="--input",
        )
    return import_module(f"{__package__}.{name.replace('-', '_')}").analyse(request)
