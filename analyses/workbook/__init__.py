"""A whole analysis in one workbook."""

from averted.workbook.reading import read_workbook
from averted.workbook.writing import template_bytes

__all__ = ["read_workbook", "template_bytes"]
