"""`custom`: the user's own formulas."""
