"""From a checked analysis to its results."""
