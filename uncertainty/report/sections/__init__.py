"""The report's sections. Each module has an `ORDER` and a function `section(results, say)`."""
