"""Every figure of the report, as a Matplotlib figure that can be shown or saved."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from averted.priors.errors import InputError, suggestion
from averted.uncertainty.language.discovery import modules

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from averted.uncertainty.results import Results

__all__ = ["figure", "figure_names"]


def figure(results: "Results", name: str, *, language: str = "en", **options: Any) -> "Figure":
    """Draw one figure by name. Save it with `.savefig("name.svg")` or `.savefig("name.png")`."""
    known = _drawers()
    if name not in known:
        raise InputError(f'there is no figure "{name}".', suggestion(name, known), where="figure")
    return known[name](results, language=language, **options)


def figure_names() -> list[str]:
    """The names that `figure` knows. One that does not apply to some results says why."""
    return sorted(_drawers())


def _drawers() -> dict[str, Callable[..., "Figure"]]:
    found = modules(__name__, elsewhere="report_figures")
    return {name: draw for module in found for name, draw in getattr(module, "FIGURES", {}).items()}
