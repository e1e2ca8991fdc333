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

# Each module has `analyse(request) -> (tables, warnings)`.
METHODS = {"sobol": "sobol"}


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
    method = method or ("delta" if request.updated else "sobol")
    if method not in METHODS:
        raise InputError(f'"{method}" is no sensitivity method.', suggestion(method, METHODS))
    if method == "sobol" and request.updated:
        raise InputError(
            "Sobol's method needs independent inputs, and observations tie them together.",
            "Use --method delta.",
        )
    return import_module(f"{__package__}.{METHODS[method]}").analyse(request)
