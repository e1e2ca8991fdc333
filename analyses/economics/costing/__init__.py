"""`[costing]`: a cost from a table of ingredients."""

from averted.economics.costing.add_on import extend

__all__ = ["extend"]
