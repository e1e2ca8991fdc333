"""The malaria methods, one module or folder each."""
