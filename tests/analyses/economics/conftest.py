import pytest

from averted.uncertainty.report.reading import dimensions


@pytest.fixture
def total():
    """The summary row with exactly these dimensions: costing adds its own."""

    def find(results, output, **dims):
        (row,) = (row for row in results.rows("summary", output=output) if dimensions(row) == dims)
        return row

    return find
