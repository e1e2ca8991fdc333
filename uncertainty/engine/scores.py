"""Normal scores from a scrambled Sobol sequence."""

import warnings
from collections.abc import Sequence

import numpy as np

from averted.priors.families import NUMPY
from averted.uncertainty.draws import Floats
from averted.uncertainty.engine.factors import Factor

# Beyond a few hundred dimensions the sequence is no better than chance, and slow to scramble.
MOST_QUASI_RANDOM = 256
BITS = 30


class SobolScores:
    """Successive blocks of independent normal scores, one array for each factor.

    The first dimensions are the most even, so they go to the first score of each factor, then to
    the second, and so on. A correlated factor's first scores are its common ones.
    """

    def __init__(self, factors: Sequence[Factor], seed: Sequence[int]) -> None:
        from scipy.stats import qmc

        self._sizes = [factor.size for factor in factors]
        places = np.concatenate([np.arange(size) for size in self._sizes])
        self._quasi = np.argsort(places, kind="stable")[:MOST_QUASI_RANDOM]
        self._random = np.random.default_rng([*seed, 0])
        self._sequence = qmc.Sobol(
            len(self._quasi), bits=BITS, rng=np.random.default_rng([*seed, 1])
        )

    def next(self, count: int) -> list[Floats]:
        shape = (count, sum(self._sizes))
        all_quasi = shape[1] == len(self._quasi)
        scores = np.empty(shape) if all_quasi else self._random.standard_normal(shape)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            cube = self._sequence.random(count)
        # The middle of each smallest step, so that no point is exactly 0.
        scores[:, self._quasi] = NUMPY.ndtri(cube + 0.5 ** (BITS + 1))
        return np.split(scores, np.cumsum(self._sizes)[:-1], axis=1)
