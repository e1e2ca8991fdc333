"""Telling when two names are the same place."""

from averted.priors.places.countries import country_code, country_name
from averted.priors.places.matching import PlaceIndex

__all__ = ["PlaceIndex", "country_code", "country_name"]
