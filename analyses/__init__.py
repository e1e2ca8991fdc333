"""Averted: deaths averted and cost per DALY for malaria programmes, with credible intervals.

results = averted.load("rbm-2010").run()
results.table("summary")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from averted.analysis import Analysis, build, load
    from averted.economics.deciding import decide
    from averted.evaluation.run import evaluate
    from averted.exports import read
    from averted.priors.errors import InputError
    from averted.priors.notation import parse_prior
    from averted.priors.prior import Prior
    from averted.uncertainty.compare import compare
    from averted.uncertainty.learning import borrowing
    from averted.uncertainty.results import Results
    from averted.uncertainty.store import load_results

__all__ = [
    "Analysis",
    "InputError",
    "Prior",
    "Results",
    "borrowing",
    "build",
    "compare",
    "decide",
    "evaluate",
    "load",
    "load_results",
    "parse_prior",
    "read",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Analysis": "analysis",
    "InputError": "priors.errors",
    "Prior": "priors.prior",
    "Results": "uncertainty.results",
    "build": "analysis",
    "compare": "uncertainty.compare",
    "decide": "economics.deciding",
    "evaluate": "evaluation.run",
    "load": "analysis",
    "load_results": "uncertainty.store",
    "parse_prior": "priors.notation",
    "read": "exports",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("averted")
    if name == "borrowing":
        return import_module("averted.uncertainty.learning.borrowing")
    if name not in _HOMES:
        raise AttributeError(f"module 'averted' has no attribute {name!r}")
    return getattr(import_module(f"averted.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
