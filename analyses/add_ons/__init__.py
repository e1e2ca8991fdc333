"""Top-level keys that add to the results of any model."""
