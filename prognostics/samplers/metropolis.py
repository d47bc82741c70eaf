"""The moves of TMCMC: Metropolis-Hastings steps.

Every particle gets the same number, since chains of uneven length bias the evidence (Wu and
co-workers 2018).
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Bools, Floats
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

LEAST_ACCEPTANCE = 0.3  # below it, the proposal fits too badly for independence steps to do alone

# The proposal is thin in a corner of the bounds, which so fills long after the rest has mixed.
# There, independence steps are repeated.
CORNER_SHARE = 0.25  # a corner shows in this share of proposed points lying outside the prior
MOST_UNMOVED = 0.04  # the repeats end when nearly every particle has moved,
MOST_REPEATS = 12  # or at this limit on their cost


def metropolis_moves(
    target: Target, particles: Particles, proposal: Proposal, rng: Generator
) -> Iterator[Particles]:
    """Independence steps from the proposal q, and random-walk steps where few are accepted.

    In d dimensions the random walk's scale starts at 2.4 / √d, and is adapted towards an
    acceptance rate of 0.21 / d + 0.23 (after Betz, Papaioannou and Straub 2016).
    """
    dimensions = len(particles.points)
    scale = 2.4 / math.sqrt(dimensions)
    wanted_acceptance = 0.21 / dimensions + 0.23
    unmoved = np.ones(particles.size, bool)
    for step in itertools.count(1):
        for _ in range(MOST_REPEATS):
            proposed = target.evaluate(proposal.draw(particles.size, rng))
            log_q = proposal.log_density(particles.points) - proposal.log_density(proposed.points)
            particles, accepted = _accept(target, particles, proposed, log_q, rng)
            unmoved &= ~accepted
            if np.isinf(proposed.log_prior).mean() < CORNER_SHARE or unmoved.mean() < MOST_UNMOVED:
                break
        if accepted.mean() < LEAST_ACCEPTANCE:
            particles, accepted = random_walk(target, particles, proposal, rng, scale)
            scale *= math.exp(2 * (accepted.mean() - wanted_acceptance) / math.sqrt(step))
        yield particles


def random_walk(
    target: Target, particles: Particles, proposal: Proposal, rng: Generator, scale: float
) -> tuple[Particles, Bools]:
    """One symmetric Gaussian step, `scale` times as wide as a component of the proposal."""
    proposed = target.evaluate(particles.points + scale * proposal.steps(particles.size, rng))
    return _accept(target, particles, proposed, 0.0, rng)


def _accept(
    target: Target, current: Particles, proposed: Particles, log_q: Floats | float, rng: Generator
) -> tuple[Particles, Bools]:
    """Moves each x to its x′ with the probability min(1, π(x′) q(x) / (π(x) q(x′))).

    `log_q` is the Hastings correction, log q(x) − log q(x′), shape (n,). Returns the particles,
    and which of them moved.
    """
    log_ratio = target.log_density(proposed) - target.log_density(current) + log_q
    accepted = log_ratio > -rng.standard_exponential(current.size)  # the log of a uniform draw
    return current.replaced(accepted, proposed), accepted
