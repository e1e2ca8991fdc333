"""The engine: propagate, update, rank, summarise, decide and report. It knows no malaria."""
