"""Whether a NUTS run can be trusted, by the limits of Vehtari et al. (2021) that PyMC also uses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from averted.uncertainty.draws import Floats
from averted.uncertainty.learning.nuts import CHAINS, Chains, Nuts
from averted.uncertainty.results import Row
from averted.uncertainty.stack import convergence

MOST_R_HAT = 1.01
LEAST_EFFECTIVE_DRAWS = 400
HOPELESS_R_HAT = 1.2
LONG_CHAIN = 4000


@dataclass(frozen=True)
class Diagnostics:
    """One row for each quantity, with the worst figure among its elements."""

    rows: list[Row]
    divergences: int
    draws: int
    chains: int
    sampler: str

    @property
    def r_hat(self) -> float:
        return float(max(row["r_hat"] for row in self.rows))

    @property
    def ess(self) -> float:
        return float(min(min(row["ess_bulk"], row["ess_tail"]) for row in self.rows))

    def problems(self) -> list[str]:
        found = []
        if self.r_hat > MOST_R_HAT:
            worst = max(self.rows, key=lambda row: row["r_hat"])["quantity"]
            found.append(
                f"The chains disagree about {worst} "
                f"(R-hat {self.r_hat:.3f}; it should be at most {MOST_R_HAT})."
            )
        if self.ess < LEAST_EFFECTIVE_DRAWS:
            found.append(
                f"The effective sample size is {self.ess:.0f} "
                f"(it should be at least {LEAST_EFFECTIVE_DRAWS})."
            )
        if self.divergences:
            found.append(f"Divergent draws: {self.divergences:,} of {self.draws:,}.")
        return found

    def warnings(self) -> list[str]:
        if not (problems := self.problems()):
            return []
        return [
            f"The fit is not reliable. {' '.join(problems)} Do not use these figures yet. "
            "Ask for more draws, and check that the data and the priors agree."
        ]

    def summary(self) -> Row:
        return {
            "ok": not self.problems(),
            "sampler": self.sampler,
            "chains": self.chains,
            "draws": self.draws,
            "r_hat": self.r_hat,
            "ess": self.ess,
            "divergences": self.divergences,
        }


def sample_checked(
    nuts: Nuts,
    quantities: Callable[[Chains], Mapping[str, Floats]],
    *,
    draws: int,
    seed: int,
    tune: int,
    chains: int = CHAINS,
) -> tuple[Chains, Diagnostics]:
    """After a near miss, sample again with smaller steps, and for longer if it mixed slowly."""
    sampled = nuts.sample(draws=draws, seed=seed, tune=tune, chains=chains)
    found = diagnose(sampled, quantities(sampled))
    # One chain cannot be judged but by its divergences; chains far apart will not meet.
    hopeless = chains > 1 and found.r_hat >= HOPELESS_R_HAT
    mixes_slowly = chains > 1 and (found.r_hat > MOST_R_HAT or found.ess < LEAST_EFFECTIVE_DRAWS)
    if (mixes_slowly or found.divergences) and not hopeless:
        sampled = nuts.sample(
            draws=draws,
            seed=seed,
            tune=tune,
            chains=chains,
            target_accept=0.98,
            thin=max(1, LONG_CHAIN // draws) if mixes_slowly else 1,
        )
        found = diagnose(sampled, quantities(sampled))
    return sampled, found


def diagnose(chains: Chains, quantities: Mapping[str, Floats]) -> Diagnostics:
    """Judge quantities shaped (draw, ...), whose chains lie one after another."""
    shape = chains.diverged.shape
    # ArviZ logs a warning about a single chain, so that is given as its two halves.
    count = max(shape[0], 2)
    length = chains.diverged.size // count
    by_chain = {
        name: values[: count * length].reshape(count, length, -1)
        for name, values in quantities.items()
    }
    rows = [
        {
            "quantity": name,
            # Chains that never moved have no R-hat; that is the worst case, not a pass.
            "r_hat": float(np.nan_to_num(r_hat, nan=np.inf, posinf=np.inf).max()),
            "ess_bulk": float(np.nan_to_num(bulk).min()),
            "ess_tail": float(np.nan_to_num(tail).min()),
        }
        for name, (r_hat, bulk, tail) in convergence(by_chain).items()
    ]
    return Diagnostics(
        rows, int(chains.diverged.sum()), chains.diverged.size, shape[0], chains.sampler
    )
