"""From an analysis file to a problem for the engine."""
