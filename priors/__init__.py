"""What is known about an input: distributions, their notation, evidence and users' tables."""
