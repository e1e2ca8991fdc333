"""Results for spreadsheet users. Text stays text: a place named =1+1 is never calculated."""

from averted.uncertainty.spreadsheets.delimited import csv_bytes
from averted.uncertainty.spreadsheets.workbook import workbook_bytes

__all__ = ["csv_bytes", "workbook_bytes"]
