"""The impact of first-line drugs: the Global Health Impact drug score."""
