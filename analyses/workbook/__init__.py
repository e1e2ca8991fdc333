"""A whole analysis in one workbook."""

from averted.workbook.reading import is_analysis_workbook, read_workbook
from averted.workbook.writing import template_bytes

__all__ = ["is_analysis_workbook", "read_workbook", "template_bytes"]
