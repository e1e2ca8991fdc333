"""Data quality (section 1.3.2)."""
