"""Pianosi and Wagener's PAWN index, by SALib."""

import warnings

from averted.uncertainty.draws import Floats
from averted.uncertainty.results import Tables
from averted.uncertainty.sensitivity import distribution_free
from averted.uncertainty.sensitivity.methods import Request

SLICES = 10


def analyse(request: Request) -> tuple[Tables, list[str]]:
    return distribution_free.analyse(request, "pawn", index)


def index(given: Floats, output: Floats) -> float:
    """The median, over slices of the input, of the Kolmogorov-Smirnov distance to all the draws."""
    from SALib.analyze import pawn

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = pawn.analyze({"num_vars": 1, "names": ["x"]}, given[:, None], output, S=SLICES)
    return float(found["median"][0])
