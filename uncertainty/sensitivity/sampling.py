"""Plain random samples of a problem, and the rows of a ranking made from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from averted.uncertainty.draws import Draws, Floats
from averted.uncertainty.engine.graph import Block
from averted.uncertainty.engine.propagate import block_size
from averted.uncertainty.results import Row
from averted.uncertainty.sensitivity.design import (
    Experiment,
    Response,
    Target,
    does_not_vary,
    is_flat,
    responses,
)

PILOT = 4096


@dataclass(frozen=True)
class Sample:
    """`inputs` has each factor's first cell; `alone` has totals with one wide factor varied."""

    totals: dict[str, Floats]
    inputs: list[Floats]
    alone: dict[int, dict[str, Floats]]


def random_sample(experiment: Experiment, count: int, seed: int, *, alone: bool = False) -> Sample:
    random, factors = np.random.default_rng([seed, 3]), experiment.factors
    wide = [at for at, factor in enumerate(factors) if alone and factor.size > 1]
    medians = experiment.medians()
    totals, inputs, solos = [], [], []
    for start in range(0, count, step := block_size(experiment.problem)):
        size = min(step, count - start)
        scores = [random.standard_normal((size, factor.size)) for factor in factors]
        values, held = experiment.values(scores), [repeated(block, size) for block in medians]
        totals.append(experiment.totals(values))
        inputs.append([each[:, 0].copy() for each in scores])
        solos.append({at: experiment.totals([*held, values[at]]) for at in wide})
    return Sample(
        joined(totals),
        [np.concatenate(parts) for parts in zip(*inputs, strict=True)],
        {at: joined([solo[at] for solo in solos]) for at in wide},
    )


def repeated(block: Block, count: int) -> Block:
    return {key: np.broadcast_to(cells, (count, cells.shape[1])) for key, cells in block.items()}


def joined(blocks: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([block[name] for block in blocks], axis=1) for name in blocks[0]}


def rankable(
    experiment: Experiment, targets: Sequence[Target], seed: int
) -> tuple[list[Response], list[str]]:
    """The responses that vary, and a warning for each that does not."""
    pilot = random_sample(experiment, PILOT, seed).totals
    found, warnings = responses(targets, experiment.problem.strategies, pilot)
    flat = [response for response in found if is_flat(response.of(pilot))]
    found, noisy = experiment.varying([each for each in found if each not in flat], seed)
    return found, [*warnings, *noisy, *(does_not_vary(response.name) for response in flat)]


def rankable_draws(
    draws: Draws, targets: Sequence[Target]
) -> tuple[dict[Response, Floats], list[str]]:
    """The same for a run's own draws, with each response's values."""
    totals = {name: draws.of(name) for target in targets for name in target.needs}
    found, warnings = responses(targets, draws.strategies, totals)
    values = {response: response.of(totals) for response in found}
    flat = [response for response in found if is_flat(values[response])]
    kept = {response: each for response, each in values.items() if response not in flat}
    return kept, [*warnings, *(does_not_vary(response.name) for response in flat)]


def ranked(response: Response, method: str, rows: Sequence[Row], by: str = "index") -> list[Row]:
    """Rows that each have an `input`, the largest first."""
    ordered = sorted(rows, key=lambda row: -row[by])
    return [
        response.row | {"input": row["input"], "rank": rank, **row, "method": method}
        for rank, row in enumerate(ordered, start=1)
    ]
