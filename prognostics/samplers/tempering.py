"""From prior to posterior through prior × likelihood^β, as in TMCMC (Ching and Chen 2007).

Each step raises β, weights the particles by likelihood^Δβ, resamples them, and moves them by MCMC.
The product of the steps' mean weights estimates the evidence. At β = 1 each particle goes on as a
chain. Both samplers go this way, and differ only in their moves.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.optimize import bisect

from prognostics.arrays import Floats
from prognostics.fit import Progress, no_progress
from prognostics.samplers.ensemble import Ensemble, Moves, decorrelate
from prognostics.samplers.metropolis import metropolis_moves
from prognostics.samplers.slicing import slice_moves
from prognostics.samplers.target import Impossible, Particles, Target
from prognostics.samplers.weights import effective_size, log_mean, resample

SAMPLERS: dict[str, Moves] = {"slice": slice_moves, "tmcmc": metropolis_moves}
MOST_STEPS = 80  # bounds the time spent on a likelihood that is out of the prior's reach
LOG_TOLERANCE = 0.02  # Δβ is found to 2 %, since any step near the wanted one serves as well


class Sample(NamedTuple):
    """Draws of a posterior."""

    particles: Particles
    """Round after round of all the chains: the points are (dimensions, rounds × chains)."""
    chains: int
    log_evidence: float = 0.0
    """The log of the likelihood's mean over the distribution that the sampler started from."""
    steps: int = 0
    """In β. `MOST_STEPS` means that the last was forced, and that nothing here can be trusted."""


def sample(
    target: Target,
    start: Floats,
    moves: Moves,
    *,
    chains: int,
    draws: int = 0,
    rng: Generator,
    progress: Progress = no_progress,
) -> Sample:
    """Samples the posterior, from draws of the prior in `start`, shape (dimensions, any number).

    At least `draws` draws come back, and at least one for each chain. Raises `Impossible` if the
    likelihood is 0 at all of `start`.
    """
    ensemble = Ensemble(target.evaluate(start))
    if np.isinf(ensemble.particles.log_likelihood).all():
        raise Impossible
    beta, log_evidence, steps = 0.0, 0.0, 0
    while beta < 1:
        steps += 1
        log_likelihood = ensemble.particles.log_likelihood
        increment = _beta_increment(log_likelihood, 1 - beta) if steps < MOST_STEPS else 1 - beta
        beta = 1.0 if increment == 1 - beta else beta + increment
        log_weights = increment * log_likelihood
        log_evidence += log_mean(log_weights)
        survivors = ensemble.particles.take(resample(log_weights, chains, rng))
        ensemble = Ensemble(survivors, ensemble.proposals)
        ensemble = decorrelate(ensemble, target._replace(beta=beta), moves, rng)
        progress(0.7 * steps / (steps + 5))  # the number of steps is not known beforehand
    particles = _run_chains(ensemble, target, moves, draws, rng, progress)
    return Sample(particles, chains, log_evidence, steps)


def resume(
    target: Target, earlier: Sample, moves: Moves, *, draws: int = 0, rng: Generator
) -> Sample | None:
    """Goes on from a sample under the same prior and another likelihood, in a single step.

    The last round is weighted by the ratio of the likelihoods, resampled and moved. None if the
    two differ so much that under a third of the chains would remain effective.
    """
    chains = earlier.chains
    particles = target.evaluate(earlier.particles.points[:, -chains:].copy())
    log_weights = particles.log_likelihood - earlier.particles.log_likelihood[-chains:]
    if effective_size(log_weights) < chains / 3:
        return None
    survivors = particles.take(resample(log_weights, chains, rng))
    ensemble = decorrelate(Ensemble(survivors), target, moves, rng)
    particles = _run_chains(ensemble, target, moves, draws, rng, no_progress)
    return Sample(particles, chains, earlier.log_evidence + log_mean(log_weights), earlier.steps)


def _run_chains(
    ensemble: Ensemble, target: Target, moves: Moves, draws: int, rng: Generator, progress: Progress
) -> Particles:
    """The ensemble as it is, and further decorrelated rounds of it, until there are `draws`."""
    rounds = [ensemble.particles]
    chains = ensemble.particles.size
    while len(rounds) * chains < draws:
        progress(0.7 + 0.3 * len(rounds) * chains / draws)
        ensemble = decorrelate(ensemble, target, moves, rng)
        rounds.append(ensemble.particles)
    return Particles.joined(rounds)


def _beta_increment(log_likelihood: Floats, most: float) -> float:
    """The largest Δβ, up to `most`, whose weights likelihood^Δβ keep half the effective sample.

    Only the particles with a likelihood above 0 count. It is found by bisection on log Δβ.
    """
    finite = log_likelihood[np.isfinite(log_likelihood)]
    small_enough = []

    def surplus(log_increment: float) -> float:
        """The effective sample size less half. Notes the increments that keep that half."""
        size = effective_size(math.exp(log_increment) * finite)
        if size >= len(finite) / 2:
            small_enough.append(log_increment)
        return size - len(finite) / 2

    high = math.log(most)
    if surplus(high) >= 0:
        return most
    # Up to `low`, the better half's weights differ by far less than a tenth.
    low = math.log(0.1 / max(finite.max() - np.median(finite), 1.0)) - 5
    if surplus(low) > 0:
        bisect(surplus, low, high, xtol=LOG_TOLERANCE)  # its own result may be a little too large
    return min(math.exp(max(small_enough, default=low)), most)
