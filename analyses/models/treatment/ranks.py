"""The probability of each maker's rank."""

import numpy as np

from averted.models.treatment.regimens import NO_MAKER
from averted.uncertainty.draws import Draws, Floats
from averted.uncertainty.results import Row
from averted.uncertainty.summary import cell_errors


def rank_shares(scores: Floats, maker: int) -> Floats:
    """A maker's part in each rank, with the axes (rank, draw). Those who tie share their ranks."""
    own = scores[:, [maker]]
    tied = np.isclose(scores, own, rtol=1e-12, atol=0)
    above, ties = ((scores > own) & ~tied).sum(axis=1), tied.sum(axis=1)
    ranks = np.arange(scores.shape[1])[:, None]
    return np.asarray(((ranks >= above) & (ranks < above + ties)) / ties)


def rank_rows(draws: Draws) -> list[Row]:
    """One row for each maker and rank, by DALYs averted, in each strategy."""
    makers = draws.coords["maker"]
    named = [position for position, maker in enumerate(makers) if maker != NO_MAKER]
    rows: list[Row] = []
    by_strategy = zip(draws.strategies or (None,), draws.of("dalys_averted", "maker"), strict=True)
    for strategy, scores in by_strategy:
        for column, position in enumerate(named):
            shares = rank_shares(scores[:, named], column)
            errors = cell_errors(draws, shares, shares.std(axis=1, ddof=1))
            start = {"maker": makers[position]} | ({"strategy": strategy} if strategy else {})
            rows += [
                {**start, "rank": rank, "probability": float(chance), "mcse": float(error)}
                for rank, (chance, error) in enumerate(
                    zip(shares.mean(axis=1), errors, strict=True), 1
                )
            ]
    return rows
