"""The move step of the sampler: MCMC on all particles, until they are decorrelated."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Floats
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

Moves = Callable[[Target, Particles, Proposal, Generator], Iterator[Particles]]
"""An endless Markov chain from each particle, which leaves the target invariant."""

MOST_CORRELATION = 0.3  # with the start; at β = 1 the draws are kept, so should be near independent
MOST_TEMPERED_CORRELATION = 0.45  # looser at β < 1, where more moves are still to come
MOST_DUPLICATES = 0.1  # a low correlation can hide a few stuck particles with many copies
MOST_MOVES = 30  # bounds the time spent on a target that does not mix


class Ensemble(NamedTuple):
    """The particles, and the proposal that each half of them last moved under."""

    particles: Particles
    proposals: tuple[Proposal | None, ...] = (None, None)


def decorrelate(ensemble: Ensemble, target: Target, moves: Moves, rng: Generator) -> Ensemble:
    """Moves each half of the particles in turn, under a proposal fitted to the other half.

    A proposal fitted to the particles that it moves would not leave the target invariant.
    """
    indices = np.arange(ensemble.particles.size)
    halves = [ensemble.particles.take(half) for half in np.array_split(indices, 2)]
    limit = MOST_CORRELATION if target.beta == 1 else MOST_TEMPERED_CORRELATION
    proposals = []
    for half, previous in enumerate(ensemble.proposals):
        start = halves[half]
        proposal = Proposal.fitted(halves[1 - half].points, rng, previous)
        before = _standardised(start)
        for moved in islice(moves(target, start, proposal, rng), MOST_MOVES):
            if _duplicates(moved) < MOST_DUPLICATES and _correlation(before, moved) < limit:
                break
        halves[half] = moved
        proposals.append(proposal)
    return Ensemble(Particles.joined(halves), tuple(proposals))


def _duplicates(particles: Particles) -> float:
    """How many others share a particle's point, on average: resampled copies that never moved."""
    _, copies = np.unique(particles.points[0], return_counts=True)
    return float(copies @ copies / particles.size - 1)


def _correlation(before: Floats, after: Particles) -> float:
    """The highest correlation across particles, of any coordinate or of the likelihood's rank.

    `before` is already `_standardised`.
    """
    return float(np.vecdot(before, _standardised(after)).max())


def _standardised(particles: Particles) -> Floats:
    """The coordinates and the likelihood as rows of mean 0 and norm 1: (dimensions + 1, n)."""
    # Ranks stand for the likelihood, whose few lowest values would otherwise outweigh the rest.
    ranks = np.empty(particles.size)
    ranks[particles.log_likelihood.argsort()] = np.arange(particles.size)
    rows = np.vstack([particles.points, ranks])
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.sqrt(np.vecdot(rows, rows))[:, None] + 1e-300
    return rows
