"""Users' files, read as they are: text in any encoding, TOML, CSV and workbooks."""

from averted.priors.tables.decoding import read_text
from averted.priors.tables.reading import read_table
from averted.priors.tables.table import Row, Table
from averted.priors.tables.toml import read_toml

__all__ = ["Row", "Table", "read_table", "read_text", "read_toml"]
