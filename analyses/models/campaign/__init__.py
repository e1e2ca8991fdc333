"""Nets, SMC, spraying and vaccines together: the Malaria Campaign Impact Calculator."""
