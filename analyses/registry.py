"""The methods and the add-ons by name. Each is imported only when an analysis asks for it."""

from importlib import import_module
from typing import TYPE_CHECKING

from averted.priors.errors import InputError, suggestion

if TYPE_CHECKING:
    from averted.declare import Method

# Each module has a `METHOD`.
METHODS = {
    "custom": "averted.models.custom.model",
    "lives-saved": "averted.models.lives_saved.model",
    "campaign": "averted.models.campaign.model",
    "smc": "averted.models.smc.model",
    "treatment": "averted.models.treatment.model",
    "elimination": "averted.models.elimination",
    "costing": "averted.models.costing",
    "transmission": "averted.transmission.model",
}

# A top-level key that any analysis may have. Each module has `extend(context, setup) -> Setup`,
# and they apply in this order.
ADD_ONS = {
    "costing": "averted.economics.costing",
    "returns": "averted.economics.returns",
    "studies": "averted.economics.studies",
    "observations": "averted.observations",
    "boundaries": "averted.add_ons.boundaries",
    "published": "averted.add_ons.published",
}


def method_named(name: object) -> "Method":
    if not isinstance(name, str) or name not in METHODS:
        cause = "no model is named." if name is None else f'"{name}" is not a model.'
        raise InputError(cause, suggestion(str(name or ""), METHODS))
    return import_module(METHODS[name]).METHOD
