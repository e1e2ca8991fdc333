"""The same work, as a careful user of each other tool would write it.

Run as a script, it is the plain PyMC and ArviZ analysis, and prints its mean total.
"""

import warnings

import numpy as np
from national import EFFECT, Country


def with_numpy(country, draws):
    random, shape = np.random.default_rng(1), (draws, len(country.cases))
    by_place = (
        random.lognormal(*country.lognormal, shape)
        * random.gamma(*country.gamma, shape)
        * random.beta(*country.beta, shape)
        * random.triangular(*EFFECT, (draws, 1))
    )
    return by_place.sum(axis=1)


def with_squigglepy(country, draws):
    import squigglepy as sq

    sq.set_seed(1)
    effect = sq.triangular(*EFFECT) @ draws
    (mus, sigma), (shape, scales) = country.lognormal, country.gamma
    by_place = [
        (sq.lognorm(norm_mean=mu, norm_sd=sigma) @ draws)
        * (sq.gamma(shape, scale) @ draws)
        * (sq.beta(a, b) @ draws)
        * effect
        for mu, scale, a, b in zip(mus, scales, *country.beta, strict=True)
    ]
    return np.sum(by_place, axis=0)


def pymc_prior(country, draws):
    import pymc as pm

    (shape, scale), (low, mode, high) = country.gamma, EFFECT
    with pm.Model():
        by_place = (
            pm.LogNormal("cases", *country.lognormal)
            * pm.Gamma("fatality", alpha=shape, beta=1 / scale)
            * pm.Beta("coverage", *country.beta)
            * pm.Triangular("effect", lower=low, c=mode, upper=high)
        )
        pm.Deterministic("by_place", by_place)
        pm.Deterministic("total", by_place.sum())
        names = ["by_place", "total"]
        return pm.sample_prior_predictive(draws, var_names=names, random_seed=1).prior


def with_pymc(country, draws):
    return pymc_prior(country, draws)["total"].to_numpy().ravel()


def with_salib(country, sample):
    """Total-order indices by group. SALib has no beta, so SciPy turns its unit cube into values."""
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sampling
    from scipy import stats

    places = len(country.cases)
    groups = [name for name in ("cases", "fatality", "coverage") for _ in range(places)] + [
        "effect"
    ]
    problem = {
        "num_vars": len(groups),
        "names": [f"x{number}" for number in range(len(groups))],
        "groups": groups,
        "bounds": [[0, 1]] * len(groups),
    }
    cube = sampling.sample(problem, sample, calc_second_order=False, seed=1)
    cases, fatality, coverage, effect = np.split(cube, places * np.arange(1, 4), axis=1)
    (mu, sigma), (shape, scale), (low, mode, high) = country.lognormal, country.gamma, EFFECT
    totals = (
        stats.lognorm.ppf(cases, sigma, scale=np.exp(mu))
        * stats.gamma.ppf(fatality, shape, scale=scale)
        * stats.beta.ppf(coverage, *country.beta)
        * stats.triang.ppf(effect, (mode - low) / (high - low), low, high - low)
    ).sum(axis=1)
    found = analysis.analyze(problem, totals, calc_second_order=False, seed=1)
    return dict(zip(dict.fromkeys(groups), found["ST"], strict=True))


def with_heormodel(costs, effects, thresholds):
    """The frontier, acceptability, expected loss and EVPI. Returns the last, by threshold."""
    import pandas as pd
    from heormodel import cea, voi
    from heormodel.models import Outcomes

    outcomes = Outcomes.from_wide(
        pd.DataFrame(costs.T).rename(columns=str), pd.DataFrame(effects.T).rename(columns=str)
    )
    cea.icer_table(outcomes)
    cea.ceac(outcomes, thresholds)
    cea.expected_loss(outcomes, thresholds)
    return voi.evpi(outcomes, thresholds).to_numpy()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    import arviz as az

    prior = pymc_prior(Country.of(774), 10_000)
    # ArviZ 1 gives a node of a tree, and summarises its dataset.
    print(az.summary(getattr(prior, "dataset", prior), round_to="none").loc["total", "mean"])
