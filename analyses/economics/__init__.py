"""Costing, returns, studies and allocation, for any model."""
