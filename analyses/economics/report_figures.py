"""The figures of costing and of returns."""

from matplotlib.figure import Figure

from averted.economics.costing.report_section import largest
from averted.economics.returns.report_section import ratios
from averted.uncertainty.report.deciding import Deciding
from averted.uncertainty.results import Results


def ingredients(results: Results, *, language: str = "en") -> Figure:
    """The largest ingredients of the cost."""
    reading = Deciding(results, language)
    reading.needs("ingredients", "Add [costing] to the analysis.")
    return largest(reading).draw(reading.say)


def returns(results: Results, *, language: str = "en") -> Figure:
    """The benefit-cost ratio by each method, with its interval."""
    reading = Deciding(results, language)
    reading.needs("returns", "Add [returns] to the analysis.")
    return ratios(reading).draw(reading.say)


FIGURES = {"ingredients": ingredients, "returns": returns}
