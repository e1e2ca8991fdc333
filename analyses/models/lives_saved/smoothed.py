"""Coverage given as joint draws by place and year, as `averted borrow trend` writes them."""

from dataclasses import replace

import numpy as np

from averted.loading.context import Context
from averted.models.lives_saved.surveys import Joint, Record, place_count, place_of, year_of
from averted.priors.errors import InputError, located
from averted.priors.joint import from_joint_draws
from averted.priors.notation import parse_prior
from averted.priors.ranges import SHARE
from averted.priors.tables import Table


def holds_draws(table: Table) -> bool:
    return {"draw", "value"} <= set(table.columns)


def read_smoothed(context: Context, table: Table) -> tuple[list[Record], Joint]:
    by_cell: dict[tuple[int, int], dict[str, float]] = {}
    for row in table.rows:
        draws = by_cell.setdefault((place_of(context, table, row), year_of(table, row)), {})
        draw, value = table.text(row, "draw"), table.number(row, "value")
        if value is None or draw in draws:
            cause = "each draw needs one value for each place and year."
            raise InputError(cause, "Fill it in, or remove the repeat.", where=table.where(row))
        draws[draw] = value
    names = next(iter(by_cell.values()), {}).keys()
    if any(draws.keys() != names for draws in by_cell.values()):
        cause = "its places and years do not all have the same draws."
        raise InputError(cause, "Use the whole file, as it was written.", where=table.name)
    records: list[Record] = [{} for _ in range(place_count(context))]
    with located(table.name):
        values = np.array([[draws[name] for draws in by_cell.values()] for name in names])
        priors, scores = from_joint_draws(values)
        source = f"{len(values):,} joint draws in {table.name}"
        for (place, year), prior in zip(by_cell, priors, strict=True):
            records[place][year] = replace(parse_prior(prior, SHARE), source=source)
    return records, Joint({cell: position for position, cell in enumerate(by_cell)}, scores)
