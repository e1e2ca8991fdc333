"""Indicators by place, age and time (sections 1.2.1 and 1.4.3)."""
