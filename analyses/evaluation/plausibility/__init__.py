"""Whether the programme explains the change in cases (section 1.4.4)."""
