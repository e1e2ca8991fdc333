"""What sampling needs from PyMC and ArviZ, whichever of their two generations is installed."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from averted.uncertainty import stack
from averted.uncertainty.draws import Floats


def convergence(chains: Mapping[str, Floats]) -> dict[str, tuple[Floats, Floats, Floats]]:
    """ArviZ's R-hat, bulk and tail effective sample sizes of arrays shaped (chain, draw, ...)."""
    import xarray as xr

    az = stack.arviz()
    dataset = xr.Dataset(
        {
            name: (("chain", "draw", f"{name} element"), values.reshape(*values.shape[:2], -1))
            for name, values in chains.items()
        }
    )
    # ArviZ 1 would take the tails of its 89% interval; ArviZ 0 takes these.
    tails: dict[str, Any] = {"prob": (0.05, 0.95)}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        found = (
            az.rhat(dataset),
            az.ess(dataset, method="bulk"),
            az.ess(dataset, method="tail", **tails),
        )
    return {
        name: (found[0][name].values, found[1][name].values, found[2][name].values)
        for name in chains
    }
