"""The results of a run: its tables, its warnings and what reproduces it."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from averted.priors.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from averted.uncertainty.draws import Draws

FORMAT = 1
Row = dict[str, Any]
Tables = dict[str, list[Row]]


@dataclass(frozen=True, repr=False)
class Results:
    """Tables of rows, as `--json` prints them, with the draws behind them where there are any."""

    run: Row
    tables: Tables
    warnings: list[str] = field(default_factory=list)
    draws: "Draws | None" = None

    def rows(self, table: str, **where: Any) -> list[Row]:
        """The rows that match; `place=None` matches a row that has no place."""
        rows = self.tables.get(table, [])
        return [row for row in rows if all(row.get(key) == where[key] for key in where)]

    def table(self, name: str) -> "pd.DataFrame":
        """One table as a pandas DataFrame."""
        import pandas as pd

        if name not in self.tables:
            raise KeyError(f'These results have no table "{name}". {suggestion(name, self.tables)}')
        return pd.DataFrame(self.tables[name])

    def to_arviz(self) -> Any:
        """The draws as ArviZ's `InferenceData`, or as a `DataTree` with ArviZ 1."""
        from averted.uncertainty.netcdf import to_arviz

        if self.draws is None:
            raise InputError("these results hold no draws.", "Use the results of a run.")
        return to_arviz(self.draws)

    def figure(self, name: str, **options: Any) -> "Figure":
        """One of the report's charts, as a Matplotlib figure."""
        from averted.uncertainty.figures import figure

        return figure(self, name, **options)

    def save(self, folder: str | Path, *, language: str = "en") -> None:
        """Write the report, workbook, JSON and NetCDF into a folder."""
        from averted.uncertainty.store import save_results

        save_results(self, Path(folder), language=language)

    def __repr__(self) -> str:
        return f"<Results of {self.run.get('title')!r}: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        from averted.uncertainty.report.page import framed

        return framed(self)

    def to_json(self) -> str:
        """Strict JSON: a number that is not finite becomes null."""
        document = {"format": FORMAT, "run": self.run, "warnings": self.warnings, **self.tables}
        return json.dumps(_plain(document), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
