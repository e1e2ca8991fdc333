"""`[returns]`: return on investment."""

from averted.economics.returns.add_on import extend

__all__ = ["extend"]
