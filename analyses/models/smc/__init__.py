"""Seasonal malaria chemoprevention: Cairns et al. 2012, Nature Communications 3:881."""
