"""Moves all particles until they have forgotten where they were."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target

Moves = Callable[[Target, float, Particles, Proposal, np.random.Generator], Iterator[Particles]]
"""An endless Markov chain for each particle, which leaves prior × likelihood^β invariant."""

FORGOTTEN = 0.3  # the highest correlation between where particles were and where they are
FADED = 0.45  # the same on the way to β = 1, where more moves are still to come
MOST_TWINS = 0.1
MOST_MOVES = 30


class Ensemble(NamedTuple):
    particles: Particles
    proposals: tuple[Proposal | None, ...] = (None, None)


def refreshed(ensemble: Ensemble, target: Target, beta: float, moves: Moves, rng: np.random.Generator) -> Ensemble:
    """Each half moves under a proposal fitted to the other. A proposal that had seen its own particles would bias them."""
    halves = [ensemble.particles.take(half) for half in np.array_split(np.arange(ensemble.particles.size), 2)]
    proposals = []
    for own, earlier in enumerate(ensemble.proposals):
        proposals.append(Proposal.fitted(halves[1 - own].points, rng, earlier))
        start = halves[own]
        for moved in itertools.islice(moves(target, beta, start, proposals[-1], rng), MOST_MOVES):
            halves[own] = moved
            if _twins(moved) < MOST_TWINS and _memory(start, moved) < (FORGOTTEN if beta == 1 else FADED):
                break
    return Ensemble(Particles.joined(halves), tuple(proposals))


def _twins(particles: Particles) -> float:
    """How many others share a particle's point, on average. Copies pile up where moves are refused."""
    copies = np.unique(particles.points[0], return_counts=True)[1]
    return float(copies @ copies / particles.size - 1)


def _memory(before: Particles, after: Particles) -> float:
    return float(np.vecdot(_standardised(before), _standardised(after)).max())


def _standardised(particles: Particles) -> Floats:
    """The coordinates and the likelihood as rows of mean 0 and length 1, whose products are correlations."""
    # Ranks stand for the likelihood, whose few lowest values would otherwise outweigh the rest.
    ranks = np.empty(particles.size)
    ranks[particles.log_likelihood.argsort()] = np.arange(particles.size)
    rows = np.vstack([particles.points, ranks])
    rows -= rows.mean(axis=1, keepdims=True)
    return np.asarray(rows / (np.sqrt(np.vecdot(rows, rows))[:, None] + 1e-300))
