"""`elimination`: control against elimination, then prevention of reintroduction."""

from averted.models.elimination.model import METHOD

__all__ = ["METHOD"]
