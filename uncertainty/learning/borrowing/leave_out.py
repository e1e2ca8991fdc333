"""Leave places out and predict their surveys: does the model beat the mean of the region?"""

from collections.abc import Sequence

import numpy as np

from averted.uncertainty.learning.borrowing.samples import Samples
from averted.uncertainty.learning.latent import Effort, LatentModel
from averted.uncertainty.results import Row, Tables


def leave_out(
    model: LatentModel,
    samples: Samples,
    places: Sequence[str],
    regions: Sequence[str],
    folds: int,
    seed: int,
) -> Tables:
    """With as many folds as surveys, each place is left out alone."""
    rng = np.random.default_rng([seed, 2])
    surveyed = rng.permutation(np.flatnonzero(samples.trials))
    rows: dict[int, Row] = {}
    for fold, hidden in enumerate(np.array_split(surveyed, min(folds, len(surveyed)))):
        shown = samples.trials > 0
        shown[hidden] = False
        effort = Effort(draws=600, seed=seed + fold, tune=200, chains=1)
        field = model.fit(samples.successes * shown, samples.trials * shown, effort)
        for position in hidden.tolist():
            size = max(1, round(samples.trials[position]))
            resurveyed = rng.binomial(size, field.proportions[:, position]) / size
            low, high = np.quantile(resurveyed, [0.025, 0.975])
            peers = shown & (np.array(regions) == regions[position])
            peers = peers if peers.any() else shown
            rows[position] = {
                "place": places[position],
                "observed": samples.observed(position),
                "predicted": field.proportions[:, position].mean(),
                "low": low,
                "high": high,
                "regional_mean": (samples.successes[peers] / samples.trials[peers]).mean(),
            }
    left_out = [rows[position] for position in sorted(rows)]
    return {"left_out": left_out, "validation": errors(left_out)}


def errors(left_out: list[Row]) -> list[Row]:
    """Each rule's error, and for the model its gain over the regional mean."""
    column = {key: np.array([row[key] for row in left_out]) for key in left_out[0]}
    observed = column["observed"]
    misses = {key: np.abs(column[key] - observed) for key in ("predicted", "regional_mean")}
    model, rule = (
        {
            "rule": name,
            "places": len(observed),
            "mean_absolute_error": miss.mean(),
            "root_mean_square_error": np.sqrt((miss**2).mean()),
        }
        for name, miss in zip(("model", "regional mean"), misses.values(), strict=True)
    )
    gain = misses["regional_mean"] - misses["predicted"]
    model["gain"], model["gain_se"] = gain.mean(), gain.std(ddof=1) / np.sqrt(len(gain))
    model["covered"] = ((column["low"] <= observed) & (observed <= column["high"])).mean()
    return [model, rule]
