"""From priors to draws: the PyMC graph, and its evaluation in blocks."""
