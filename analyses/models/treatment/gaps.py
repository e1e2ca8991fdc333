"""Empty cells take the region's mean, else the world's, and the doubt that goes with borrowing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from averted.priors.notation import parse_prior
from averted.priors.prior import Prior
from averted.priors.ranges import SHARE
from averted.uncertainty.draws import Floats

# Where donors show no spread, the odds lie within a factor of 1.5, with 95% probability.
ASSUMED_LOGIT_SD = float(np.log(1.5) / 1.96)
# A beta with more of its greatest possible variance than this piles up at 0 and 1.
WIDEST = 1 / 3
# Donors who are all at 0% or 100% allow the spread of a share this far from the end.
NEAR_THE_END = 0.01
_PROBABILITIES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class Cell:
    """One value, or a gap. Only cells of one `kind`, such as one drug's, lend to each other."""

    prior: Prior | None
    region: str
    kind: str = ""


@dataclass(frozen=True)
class Loan:
    """How a gap was filled. `region` is None where the donors are the whole world's."""

    position: int
    region: str | None
    donors: tuple[int, ...]
    mean: float
    sd: float
    spread_is_assumed: bool


@dataclass(frozen=True)
class Filled:
    """`correlation` ties borrowers to their donors and to each other; None if there are none."""

    priors: tuple[Prior, ...]
    loans: tuple[Loan, ...]
    correlation: Floats | None


def fill(cells: Sequence[Cell]) -> Filled:
    """Fill every gap. Each kind that has a gap must also have a value.

    A borrowed value is the donors' mean, plus an error in that mean that its borrowers share,
    plus a departure of its own. So the doubt does not average away over many borrowers.
    """
    count = len(cells)
    points = np.array([cell.prior.point if cell.prior else np.nan for cell in cells])
    variances = np.array([_variance(cell.prior) if cell.prior else 0.0 for cell in cells])
    # Each row weighs independent errors: the cells' own, then one for each set of donors.
    weights = np.hstack([np.diag(np.sqrt(variances)), np.zeros((count, count))])
    pools: dict[tuple[int, ...], int] = {}
    loans = []
    for position, cell in enumerate(cells):
        if cell.prior:
            continue
        world = [at for at, other in enumerate(cells) if other.prior and other.kind == cell.kind]
        near = [at for at in world if cell.region and cells[at].region == cell.region]
        donors = near or world
        mean = float(points[donors].mean())
        between, assumed = _between(points[donors], points[world], mean)
        row = weights[position]
        row[donors] = np.sqrt(variances[donors]) / len(donors)
        row[count + pools.setdefault(tuple(donors), len(pools))] = np.sqrt(between / len(donors))
        row[position] = np.sqrt(between + variances[donors].mean())
        sd = float(np.sqrt(min(row @ row, WIDEST * _greatest_variance(mean))))
        loans.append(
            Loan(position, cell.region if near else None, tuple(donors), mean, sd, assumed)
        )
    borrowed = {loan.position: _prior(loan) for loan in loans}
    priors = tuple(cell.prior or borrowed[position] for position, cell in enumerate(cells))
    return Filled(priors, tuple(loans), _correlation(weights) if loans else None)


def _greatest_variance(mean: float) -> float:
    return mean * (1 - mean) or NEAR_THE_END * (1 - NEAR_THE_END)


def _between(donors: Floats, world: Floats, mean: float) -> tuple[float, bool]:
    """The variance among donors. The world's counts as one more, since a few may agree by luck."""
    if np.ptp(world) == 0:
        return (ASSUMED_LOGIT_SD * _greatest_variance(mean)) ** 2, True
    return float((((donors - mean) ** 2).sum() + world.var(ddof=1)) / len(donors)), False


@lru_cache(maxsize=4096)
def _variance(prior: Prior) -> float:
    return 0.0 if prior.is_fixed else float(prior.quantile(_PROBABILITIES).var())


def _prior(loan: Loan) -> Prior:
    # No beta has its mean at an end. This triangle lies `sd` from it, as a root mean square.
    width = loan.sd * np.sqrt(6)
    at_an_end = {0.0: f"triangular(0, 0, {width:.4g})", 1.0: f"triangular({1 - width:.6g}, 1, 1)"}
    text = at_an_end.get(loan.mean, f"beta(mean={loan.mean:.12g}, sd={loan.sd:.4g})")
    lender = loan.region or "the world"
    source = f"Borrowed from {lender}: the mean of its values (n = {len(loan.donors)})."
    if loan.spread_is_assumed:
        source += " Our assumption: the odds lie within a factor of 1.5, with 95% probability."
    return replace(parse_prior(text, SHARE), source=source, origin="assumption")


def _correlation(weights: Floats) -> Floats:
    lengths = np.linalg.norm(weights, axis=1, keepdims=True)
    unit = np.divide(weights, lengths, out=np.zeros_like(weights), where=lengths > 0)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1.0)
    return np.asarray(correlation)
