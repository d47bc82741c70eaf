"""Moves all particles until they have forgotten where they were."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from prognostics.samplers.guide import Guide
from prognostics.samplers.target import Particles, Target

Moves = Callable[[Target, float, Particles, Guide, np.random.Generator], Iterator[Particles]]
"""An endless Markov chain for each particle, which leaves prior × likelihood^β invariant."""

FORGOTTEN = 0.3
MOST_MOVES = 30


class Ensemble(NamedTuple):
    particles: Particles
    guides: tuple[Guide | None, ...] = (None, None)


def refreshed(ensemble: Ensemble, target: Target, beta: float, moves: Moves, rng: np.random.Generator) -> Ensemble:
    """Each half moves under a guide fitted to the other. A guide that had seen its own particles would bias them."""
    halves = [ensemble.particles.take(half) for half in np.array_split(np.arange(ensemble.particles.size), 2)]
    guides = []
    for own, earlier in enumerate(ensemble.guides):
        guides.append(Guide.fitted(halves[1 - own].points, rng, earlier))
        start = halves[own]
        for moved in itertools.islice(moves(target, beta, start, guides[-1], rng), MOST_MOVES):
            halves[own] = moved
            if _memory(start, moved) < FORGOTTEN:
                break
    return Ensemble(Particles.joined(halves), tuple(guides))


def _memory(before: Particles, after: Particles) -> float:
    """The highest correlation between then and now, over the coordinates and the likelihood."""
    then, now = (np.vstack([each.points, each.log_likelihood]) for each in (before, after))
    then, now = (np.clip(each, -1e100, 1e100) for each in (then, now))
    then, now = then - then.mean(axis=1, keepdims=True), now - now.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.vecdot(then, then)) * np.sqrt(np.vecdot(now, now))
    return float((np.vecdot(then, now) / (spread + 1e-300)).max())
