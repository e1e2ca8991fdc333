"""Averted: Bayesian uncertainty for malaria programmes."""
