"""The simulated country that every benchmark uses, for Averted and for each peer.

Deaths averted are cases × fatality × coverage × effect: three columns and one shared input.
"""

import csv
from dataclasses import dataclass

import numpy as np

EFFECT = (0.49, 0.55, 0.60)
CASES_CV, FATALITY_CV, COVERAGE_SE = 0.2, 0.3, 0.03


@dataclass
class Country:
    cases: np.ndarray
    fatality: np.ndarray
    coverage: np.ndarray

    @classmethod
    def of(cls, places):
        random = np.random.default_rng(places)
        cases = random.integers(20_000, 200_000, places).astype(float)
        fatality, coverage = random.uniform([0.002, 0.3], [0.005, 0.8], (places, 2)).T.round(5)
        return cls(cases, fatality, coverage)

    @property
    def exact_mean(self):
        return float((self.cases * self.fatality * self.coverage).sum() * np.mean(EFFECT))

    @property
    def lognormal(self):
        variance = np.log1p(CASES_CV**2)
        return np.log(self.cases) - variance / 2, np.sqrt(variance)

    @property
    def gamma(self):
        return FATALITY_CV**-2, self.fatality * FATALITY_CV**2

    @property
    def beta(self):
        size = self.coverage * (1 - self.coverage) / COVERAGE_SE**2 - 1
        return self.coverage * size, (1 - self.coverage) * size

    def write(self, folder):
        """Saves it as an analysis, and returns that file."""
        folder.mkdir(exist_ok=True)
        with (folder / "places.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["place", "cases", "fatality", "coverage"])
            for number, (cases, fatality, coverage) in enumerate(
                zip(self.cases, self.fatality, self.coverage, strict=True)
            ):
                writer.writerow(
                    [
                        f"District {number}",
                        f"lognormal(mean={cases}, sd={cases * CASES_CV:.10g})",
                        f"gamma(mean={fatality}, sd={fatality * FATALITY_CV:.10g})",
                        f"beta(mean={coverage}, sd={COVERAGE_SE})",
                    ]
                )
        (folder / "analysis.toml").write_text(
            'model = "custom"\ntitle = "A simulated country"\ntable = "places.csv"\n'
            f'[inputs]\neffect = "triangular{EFFECT}"\n'
            '[outputs]\ndeaths_averted = "cases * fatality * coverage * effect"\n'
        )
        return folder / "analysis.toml"
