"""In fleets simulated from the model, the true life is a uniform quantile of its prediction."""

import numpy as np
import pytest
from scipy import stats

from prognostics.sampled.fitting import fit_sampled
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Unit

AGES = np.arange(0, 600, 0.05)
READ = slice(0, 2000, 100)
RANGES = {
    "start": {"bounds": [-1, 0.9], "mean": [-0.1, 0.1], "sd": [0.01, 0.05]},
    "log_life": {"bounds": [2, 7], "mean": [4.4, 4.8], "sd": [0.05, 0.2]},
    "sigma": {"bounds": [0, 0.05], "mean": [0.008, 0.012], "sd": [0, 0.001]},
    "level_walk": {"bounds": [0, 0.05], "mean": [0.01, 0.02], "sd": [0, 0.002]},
}


def simulate(count, rng):
    """Units of one fleet, whose hyperparameters are drawn from the hyperprior, and their lives."""
    means, sds = (
        [rng.uniform(*each[moment]) for each in RANGES.values()] for moment in ("mean", "sd")
    )
    for index in range(count):
        start, log_life, sigma, walk = rng.normal(means, sds)
        steps = rng.normal(0, abs(walk) * np.sqrt(np.diff(AGES, prepend=0)))
        condition = start + (1 - start) * AGES / np.exp(log_life) + np.cumsum(steps)
        unit = Unit.of(str(index), AGES[READ], rng.normal(condition[READ], sigma))
        yield unit, AGES[np.argmax(condition >= 1)]


def quantiles_of_truth(sampler, discrepancy, fleets, live):
    rng = np.random.default_rng(7)
    ranges = {
        name: each
        for name, each in RANGES.items()
        if discrepancy == "level" or name != "level_walk"
    }
    options = {"sampler": sampler, "discrepancy": discrepancy, "parameters": ranges}
    model = SampledModel(
        path={"kind": "linear"},
        noise="gaussian",
        draws={"history": 2000, "fleet": 500, "unit": 500},
        **options,
    )
    for _ in range(fleets):
        units = list(simulate(4 + live, rng))
        fit = fit_sampled([unit for unit, _ in units[:4]], model, 1.0, "increasing")
        for unit, life in units[4:]:
            rul = fit.predict(unit.first(rng.integers(2, 9))).rul
            yield float(rul.cdf(life - rul.cycle))


def check(quantiles):
    quantiles = np.array(list(quantiles))
    coverage = np.mean(np.abs(quantiles - 0.5) < 0.45)
    assert abs(coverage - 0.9) < 3 * 0.3 / np.sqrt(len(quantiles)), "the cover is off"
    assert stats.kstest(quantiles, "uniform").pvalue > 0.002, "the quantiles are not uniform"


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "fleets"), [("tmcmc", 20), ("slice", 6)])
def test_the_whole_chain_is_calibrated(sampler, fleets):
    check(quantiles_of_truth(sampler, "level", fleets, live=6))


@pytest.mark.slow
def test_the_check_catches_a_model_that_takes_a_walk_for_independent_noise():
    with pytest.raises(AssertionError, match="the cover is off"):
        check(quantiles_of_truth("tmcmc", "none", 8, live=6))
