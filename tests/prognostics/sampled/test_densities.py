"""The compiled and hand-written densities, beside SciPy's and beside dense linear algebra."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from prognostics.sampled.box import Box
from prognostics.sampled.fleet_likelihood import FleetLikelihood
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.importance import ImportanceSample
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.sampled.readings import readings_of
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Unit

UNIT = Unit.of("u", [0, 1, 2.5, 3, 7], [1.0, 1.4, 1.3, 1.9, 2.6])
LINE = 1.1 + (3 - 1.1) * UNIT.cycles / 9
SIGMA, LEVEL, SLOPE = 0.2, 0.1, 0.05


def model_of(kind, **options):
    names = SampledModel(path={"kind": kind}, **options).names
    ranges = {"bounds": [0, 4], "mean": [1, 3], "sd": [0.4, 2]}
    model = SampledModel(path={"kind": kind}, parameters=dict.fromkeys(names, ranges), **options)
    return model.with_noise_settled()


def likelihood_and_parameters(**options):
    model = model_of("linear", **options)
    physical = np.array([1.1, np.log(9), SIGMA, LEVEL, SLOPE])[: len(model.names), None]
    return Likelihood(model, readings_of(UNIT, model, 3.0)), physical


def log_likelihood(**options):
    likelihood, physical = likelihood_and_parameters(**options)
    return likelihood(likelihood.box.from_cube(physical / 4))[0]


def walk_covariance(t):
    early, late = np.minimum.outer(t, t), np.maximum.outer(t, t)
    return LEVEL**2 * early + SLOPE**2 * early**2 * (3 * late - early) / 6


def lognormal(sd):
    zeta = np.sqrt(np.log1p((sd / LINE) ** 2))
    return stats.lognorm(zeta, scale=LINE * np.exp(-(zeta**2) / 2))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"noise": "gaussian"}, stats.norm(LINE, SIGMA)),
        ({"noise": "lognormal"}, lognormal(SIGMA)),
        ({"noise": "relative_lognormal"}, lognormal(SIGMA * LINE)),
        ({"noise": "gaussian", "tails": "heavy"}, stats.t(5, LINE, SIGMA)),
        (
            {"noise": "gaussian", "discrepancy": "both"},
            stats.multivariate_normal(LINE, walk_covariance(UNIT.cycles) + SIGMA**2 * np.eye(5)),
        ),
    ],
)
def test_each_noise_has_its_density(options, expected):
    assert log_likelihood(**options) == pytest.approx(expected.logpdf(UNIT.values).sum())


def test_walks_are_drawn_from_their_distribution_given_the_readings():
    likelihood, physical = likelihood_and_parameters(noise="gaussian", discrepancy="both")
    residuals = likelihood.residuals(np.repeat(physical, 40_000, axis=1))
    levels, slope = residuals.draw_walks(np.random.default_rng(0))
    # The last slope is the mean of the level's rise over the next cycle.
    prior = walk_covariance(np.append(UNIT.cycles, 8))
    gain = prior[:, :5] @ np.linalg.inv(prior[:5, :5] + SIGMA**2 * np.eye(5))
    expected = prior - gain @ prior[:5]
    expected[5, 5] -= LEVEL**2 + SLOPE**2 / 3
    draws = np.vstack([levels[1:], levels[-1] + slope])
    assert draws.mean(axis=1) == pytest.approx(gain @ (UNIT.values - LINE), abs=0.004)
    assert np.cov(draws) == pytest.approx(expected, abs=0.001)


def population_densities(hyperprior, points, cube):
    named, names = hyperprior.named(points), ("start", "log_life", "knee", "share")
    for s in range(points.shape[1]):
        means, sds = (
            np.array([named[f"{kind}.{name}"][s] for name in (*names, "sigma")]) / 4
            for kind in ("mean", "sd")
        )
        upper = np.array(
            [
                [named[key][s] if (key := f"corr.{a}.{b}") in named else 0 for b in names]
                for a in names
            ]
        )
        path = stats.multivariate_normal(
            means[:4], (np.eye(4) + upper + upper.T) * np.outer(sds[:4], sds[:4])
        )
        sigma = stats.truncnorm(-means[4] / sds[4], (1 - means[4]) / sds[4], means[4], sds[4])
        yield path.logpdf(cube[:4].T) + sigma.logpdf(cube[4])


@pytest.mark.parametrize("covariance", ["diagonal", "full"])
def test_equations_6_and_9_are_sums_of_the_populations_densities(covariance):
    hyperprior = Hyperprior(model_of("knee", noise="gaussian", covariance=covariance))
    rng = np.random.default_rng(0)
    points = hyperprior.draw(37, rng)
    cube = rng.random((5, 202))
    log_weights = rng.normal(500, 1, 202)
    densities = np.array(list(population_densities(hyperprior, points, cube)))
    populations = hyperprior.populations(points)
    actual = populations.log_mixture(cube)
    assert actual == pytest.approx(logsumexp(densities, axis=0, b=1 / 37), abs=1e-3)
    halves = [slice(0, 101), slice(101, 202)]
    fleet = FleetLikelihood(
        [ImportanceSample(cube[:, half], log_weights[half]) for half in halves], rng
    )
    expected = sum(
        logsumexp((densities + log_weights)[:, half], axis=1, b=1 / 101) for half in halves
    )
    assert fleet(populations) == pytest.approx(expected, abs=1e-3)


def test_random_blocks_of_the_importance_samples_are_unbiased():
    hyperprior, rng = Hyperprior(model_of("linear", noise="gaussian")), np.random.default_rng(0)
    fleet = FleetLikelihood(
        [ImportanceSample(rng.random((3, 7680)), np.zeros(7680)) for _ in range(3)], rng
    )
    populations = hyperprior.populations(np.zeros((6, 2000)))
    whole = fleet(populations)
    fleet.split_into_blocks(populations)
    ratios = np.exp(fleet(populations) - whole)
    assert ratios.std() > 0.05
    assert ratios.mean() == pytest.approx(1, abs=0.02)


def test_all_correlation_matrices_are_equally_likely():
    hyperprior = Hyperprior(model_of("knee", noise="gaussian", covariance="full"))
    named = hyperprior.named(hyperprior.draw(5000, np.random.default_rng(0)))
    correlations = [draws for name, draws in named.items() if name.startswith("corr.")]
    assert len(correlations) == 6
    marginal = stats.beta(2, 2, -1, 2)
    assert max(stats.kstest(draws, marginal.cdf).statistic for draws in correlations) < 0.03


@pytest.mark.parametrize("mean", [-1.0, 0.3, 2.0])
def test_a_scale_whose_mean_lies_far_outside_its_bounds_keeps_its_density(mean):
    box = Box.of(model_of("linear", noise="gaussian"))
    populations = Populations(
        box, np.array([[0.5], [0.5], [mean]]), np.full((3, 1), 0.02), np.empty((0, 0, 1))
    )
    expected = stats.truncnorm(-mean / 0.02, (1 - mean) / 0.02, mean, 0.02)
    cube = populations.draw(4000, np.random.default_rng(0))
    assert stats.kstest(cube[2], expected.cdf).statistic < 0.03
    density = expected.logpdf(cube[2]) + stats.norm.logpdf(cube[:2], 0.5, 0.02).sum(axis=0)
    assert populations.log_mixture(cube) == pytest.approx(density, abs=0.01)
