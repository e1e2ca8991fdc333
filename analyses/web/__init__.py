"""The calculator: a page on this computer for people who will never write TOML."""
