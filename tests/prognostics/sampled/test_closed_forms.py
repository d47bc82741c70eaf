"""The whole chain on a line with known noise, where each integral is Gaussian or fits a grid."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from prognostics.sampled.fitting import fit_sampled, history_tasks, published_log_evidence
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Unit

CYCLES, SIGMA, THRESHOLD = np.arange(1.0, 7), 0.5, 20.0
KNOWN_SIGMA = {"bounds": [SIGMA - 1e-4, SIGMA + 1e-4]}
LINE = {"path": {"kind": "formula", "formula": "rate * t"}, "noise": "gaussian"}
PUBLISHED = SampledModel(
    **LINE,
    parameters={"sigma": KNOWN_SIGMA, "rate": {"nominal": -3}},
    prior={"rate": {"mean": 1, "sd": 0.2}},
)
ERROR = SIGMA / np.linalg.norm(CYCLES)


def fleet(count):
    rng = np.random.default_rng(count)
    return [
        Unit.of(f"u{i}", CYCLES, rng.normal(rng.normal(1, 0.1) * CYCLES, SIGMA))
        for i in range(count)
    ]


def log_marginal(unit, mean, sd):
    """log p(readings) when the rate is Gaussian."""
    rate = unit.values @ CYCLES / (CYCLES @ CYCLES)
    at_best = stats.norm.logpdf(unit.values, rate * CYCLES, SIGMA).sum()
    at_best -= stats.norm.logpdf(0, 0, ERROR)
    return at_best + stats.norm.logpdf(rate, mean, np.hypot(sd, ERROR))


@pytest.mark.parametrize(
    ("sampler", "count"),
    [("tmcmc", 4), ("slice", 4), pytest.param("tmcmc", 30, marks=pytest.mark.slow)],
)
def test_the_hyperposterior_and_the_whole_evidence_match_a_grid(sampler, count):
    rate = {"bounds": [-5, 10], "mean": [0, 2], "sd": [0, 0.5]}
    model = SampledModel(**LINE, sampler=sampler, parameters={"rate": rate, "sigma": KNOWN_SIGMA})
    units = fleet(count)
    summary = fit_sampled(units, model, THRESHOLD, "increasing").summary
    mean, sd = np.meshgrid((np.arange(400) + 0.5) / 200, (np.arange(400) + 0.5) / 800)
    log_likelihood = sum(log_marginal(unit, mean, sd) for unit in units)
    expected = logsumexp(log_likelihood, b=1 / mean.size)
    assert summary.log_evidence == pytest.approx(expected, abs=0.3)
    assert summary.diagnostics["readings_used"] == 6 * count
    weights = np.exp(log_likelihood - logsumexp(log_likelihood))
    for name, grid in (("mean.rate", mean), ("sd.rate", sd)):
        centre = (weights * grid).sum()
        spread = np.sqrt((weights * (grid - centre) ** 2).sum())
        assert summary.hyperparameters[name]["mean"] == pytest.approx(centre, abs=0.1 * spread)
        assert summary.hyperparameters[name]["sd"] == pytest.approx(spread, rel=0.1)


def test_a_published_prior_gives_the_conjugate_posterior_and_its_life():
    fit, unit = fit_sampled([], PUBLISHED, THRESHOLD, "increasing"), fleet(1)[0]
    precision = 0.2**-2 + ERROR**-2
    rate = stats.norm((0.2**-2 + unit.values @ CYCLES / SIGMA**2) / precision, precision**-0.5)
    prediction, levels = fit.predict(unit), np.array([0.05, 0.5, 0.95])
    expected = THRESHOLD / rate.ppf(1 - levels) - 6
    assert prediction.rul.quantiles(levels) == pytest.approx(expected, rel=0.015)
    expected = THRESHOLD / stats.norm(1, 0.2).ppf(1 - levels)
    assert fit.forecast().life.quantiles(levels) == pytest.approx(expected, rel=0.04)
    draws, bands = fit.parameters(unit, prediction.state), fit.bands(unit, prediction.state, levels)
    assert stats.kstest(draws.physical["rate"], rate.cdf).statistic < 0.05
    assert draws.normalised["rate"] == pytest.approx(draws.physical["rate"] / -3)
    assert bands.values == pytest.approx(np.outer(rate.ppf(levels), bands.cycles), rel=0.015)


def test_the_evidence_of_a_published_prior():
    expected = sum(log_marginal(unit, 1, 0.2) for unit in fleet(5))
    actual = published_log_evidence(
        history_tasks(fleet(5), PUBLISHED, THRESHOLD, "increasing"), PUBLISHED
    )
    assert actual == pytest.approx(expected, abs=0.2)


def test_a_walk_of_the_level_ends_life_at_its_first_passage():
    parameters = {"sigma": KNOWN_SIGMA, "level_walk": {"bounds": [1.9999, 2.0001]}}
    model = SampledModel(
        **LINE, discrepancy="level", parameters=parameters, prior={"rate": {"mean": 1, "sd": 1e-4}}
    )
    shape = THRESHOLD**2 / 2**2
    expected = stats.invgauss(THRESHOLD / shape, scale=shape)
    life = fit_sampled([], model, THRESHOLD, "increasing").forecast().life
    assert stats.kstest(life.draws, expected.cdf).statistic < 0.03
