"""One harness for both samplers: targets whose moments and evidence are known in closed form."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from prognostics.samplers.convergence import effective_draws, r_hat
from prognostics.samplers.metropolis import random_walk
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.slicing import slice_line
from prognostics.samplers.target import Impossible, Target
from prognostics.samplers.tempering import SAMPLERS, resume, sample

HALF_WIDTH = 5.0


class Known(NamedTuple):
    """A likelihood that integrates to 1, under a uniform prior on a cube."""

    size: int
    log_likelihood: object
    uniform: object
    """Takes draws of the posterior to rows that are uniform on (0, 1)."""


def ridge(shift=0.0):
    root = np.array([[0.8, 0], [0.8, 1e-3]])
    density = stats.multivariate_normal([shift, shift], root @ root.T)

    def uniform(x):
        return stats.norm.cdf(np.linalg.solve(root, x - shift))

    return Known(2, lambda x: density.logpdf(x.T), uniform)


def two_modes():
    near, far = stats.norm(-2, 0.1), stats.norm(3, 0.3)
    return Known(
        2,
        lambda x: np.logaddexp(
            near.logpdf(x).sum(0) + math.log(0.3), far.logpdf(x).sum(0) + math.log(0.7)
        ),
        lambda x: 0.3 * near.cdf(x) + 0.7 * far.cdf(x),
    )


def against_a_bound():
    density = stats.expon(-HALF_WIDTH, 0.05)
    return Known(3, lambda x: density.logpdf(x).sum(0), density.cdf)


def banana():
    def straight(x):
        return np.array([x[0] / 0.5, (x[1] - x[0] ** 2 + 2) / 0.05])

    return Known(
        2,
        lambda x: stats.norm.logpdf(straight(x)).sum(0) - math.log(0.5 * 0.05),
        lambda x: stats.norm.cdf(straight(x)),
    )


def undefined_in_part():
    density = stats.gamma(3, scale=0.1)
    return Known(1, lambda x: 2 * np.log(x[0]) - 10 * x[0] + math.log(500), density.cdf)


def many_dimensions():
    density = stats.norm(1, 0.3)
    return Known(
        12, lambda x: -((x - 1) ** 2).sum(0) / 0.18 - 6 * math.log(0.18 * math.pi), density.cdf
    )


def target_of(known):
    return Target(
        lambda x: np.where(np.abs(x).max(axis=0) <= HALF_WIDTH, 0.0, -np.inf), known.log_likelihood
    )


def run(known, moves, seed=0):
    rng = np.random.default_rng(seed)
    start = rng.uniform(-HALF_WIDTH, HALF_WIDTH, (known.size, 2000))
    return sample(target_of(known), start, moves, chains=1000, draws=3000, rng=rng)


def check(known, found):
    for row in known.uniform(found.particles.points):
        assert stats.kstest(row, "uniform").statistic < 0.06, "the draws are off"
    log_evidence = -known.size * math.log(2 * HALF_WIDTH)
    assert found.log_evidence == pytest.approx(log_evidence, abs=0.4), "the evidence is off"


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "known", [ridge, two_modes, against_a_bound, banana, undefined_in_part, many_dimensions]
)
def test_draws_and_evidence_match_closed_forms(known, sampler):
    check(known(), run(known(), SAMPLERS[sampler]))


@pytest.mark.parametrize(
    "move", [slice_line, lambda *arguments: random_walk(*arguments, 1.5)[0]], ids=["line", "walk"]
)
def test_the_moves_that_seldom_run_are_right_by_themselves(move):
    def moves(target, particles, proposal, rng):
        while True:
            particles = move(target, particles, proposal, rng)
            yield particles

    check(ridge(), run(ridge(), moves))


def test_the_harness_catches_a_move_that_forgets_the_hastings_ratio():
    def moves(target, particles, proposal, rng):
        while True:
            proposed = target.evaluate(proposal.draw(particles.size, rng))
            log_ratio = target.log_density(proposed) - target.log_density(particles)
            particles = particles.replaced(log_ratio > np.log(rng.random(particles.size)), proposed)
            yield particles

    with pytest.raises(AssertionError, match="the draws are off"):
        check(ridge(), run(ridge(), moves))


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_sample_is_carried_to_a_near_target_but_not_to_a_far_one(sampler):
    earlier, rng = run(ridge(), SAMPLERS[sampler]), np.random.default_rng(1)
    check(
        ridge(0.5), resume(target_of(ridge(0.5)), earlier, SAMPLERS[sampler], draws=3000, rng=rng)
    )
    assert resume(target_of(ridge(2.5)), earlier, SAMPLERS[sampler], draws=3000, rng=rng) is None


def test_the_diagnostics_tell_chains_that_move_from_chains_that_do_not():
    def stand_still(target, particles, proposal, rng):
        yield particles

    good, stuck = run(ridge(), SAMPLERS["tmcmc"]), run(ridge(), stand_still)
    assert effective_draws(good.particles.points, 1000).min() > 2000
    assert r_hat(good.particles.points, 1000) < 1.01
    assert effective_draws(stuck.particles.points, 1000).min() < 1001
    assert r_hat(stuck.particles.points, 1000) > 1.1


def test_a_seed_fixes_the_draws():
    first, again, other = (
        run(banana(), SAMPLERS["tmcmc"], seed).particles.points for seed in (3, 3, 4)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_likelihood_that_is_nowhere_defined_is_said_to_be_so():
    with pytest.raises(Impossible):
        run(Known(1, lambda x: np.sqrt(x[0] - 10), None), SAMPLERS["slice"])


def test_a_proposal_is_a_proper_density_even_when_fitted_to_copies_of_a_few_points():
    rng = np.random.default_rng(0)
    proposal = Proposal.fitted(np.repeat(rng.normal(size=(2, 3)), 100, axis=1), rng)
    points = proposal.draw(100_000, rng)
    narrow = stats.multivariate_normal(proposal.centres[0, :, 0], 1e-3)
    weights = np.exp(narrow.logpdf(points.T) - proposal.log_density(points))
    assert weights.mean() == pytest.approx(1, rel=0.1)
