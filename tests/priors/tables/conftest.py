import pytest

from averted.priors.tables import read_table


@pytest.fixture
def table_of(tmp_path):
    """Save text or bytes as places.csv, and read it."""

    def read(content, encoding="utf-8"):
        path = tmp_path / "places.csv"
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return read_table(path)

    return read
