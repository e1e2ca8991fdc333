import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from averted.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100
)
settings.load_profile("seeded")

ROW_DIMENSIONS = ("strategy", "place", "year", "age", "drug", "maker", "species", "intervention")


@dataclass
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Done(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def total():
    """The one summary row of an output that has these dimensions and no other."""

    def find(results, output, table="summary", **dims):
        (row,) = results.rows(table, output=output, **{**dict.fromkeys(ROW_DIMENSIONS), **dims})
        return row

    return find
