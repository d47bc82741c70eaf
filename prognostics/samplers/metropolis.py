"""The moves of TMCMC: Metropolis-Hastings steps, the same number for every particle (Wu and co-workers 2018)."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from prognostics.arrays import Bools
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

GOOD_JUMPS = 0.3
CORNERED = 0.25  # the share of jumps that leave the prior's support
CORNERED_JUMPS = 12
LEFT_BEHIND = 0.04


def metropolis_moves(
    target: Target, beta: float, particles: Particles, proposal: Proposal, rng: np.random.Generator
) -> Iterator[Particles]:
    """Jumps to fresh draws of the proposal. Where few are accepted, random-walk steps go between them."""
    dimensions = len(particles.points)
    scale, wanted = 2.4 / math.sqrt(dimensions), 0.21 / dimensions + 0.23
    waiting = np.ones(particles.size, bool)
    for step in itertools.count(1):
        # The proposal is thin in a corner of the bounds, which therefore fills long after the rest has mixed.
        for _ in range(CORNERED_JUMPS):
            proposed = target.evaluate(proposal.draw(particles.size, rng))
            particles, jumped = _jump(beta, particles, proposed, proposal, rng)
            waiting &= ~jumped
            if np.isinf(proposed.log_prior).mean() < CORNERED or waiting.mean() < LEFT_BEHIND:
                break
        if jumped.mean() < GOOD_JUMPS:
            particles, accepted = walk(target, beta, particles, proposal, rng, scale)
            scale *= math.exp(2 * (accepted - wanted) / math.sqrt(step))  # after Betz, Papaioannou and Straub 2016
        yield particles


def _jump(
    beta: float, particles: Particles, proposed: Particles, proposal: Proposal, rng: np.random.Generator
) -> tuple[Particles, Bools]:
    gain = proposed.log_density(beta) - particles.log_density(beta)
    gain += proposal.log_density(particles.points) - proposal.log_density(proposed.points)
    accepted = gain > -rng.standard_exponential(particles.size)
    return particles.replaced(accepted, proposed), accepted


def walk(
    target: Target, beta: float, particles: Particles, proposal: Proposal, rng: np.random.Generator, scale: float
) -> tuple[Particles, float]:
    proposed = target.evaluate(particles.points + scale * proposal.steps(particles.size, rng))
    accepted = proposed.log_density(beta) - particles.log_density(beta) > -rng.standard_exponential(particles.size)
    return particles.replaced(accepted, proposed), float(accepted.mean())
