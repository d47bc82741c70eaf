"""From prior to posterior by steps in β (Ching and Chen 2007), and then along chains. Both samplers go this way."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Progress, no_progress
from prognostics.samplers.ensemble import Ensemble, Moves, refreshed
from prognostics.samplers.metropolis import metropolis_moves
from prognostics.samplers.slicing import slice_moves
from prognostics.samplers.target import Impossible, Particles, Target
from prognostics.samplers.weights import effective_size, log_mean, resample

SAMPLERS: dict[str, Moves] = {"slice": slice_moves, "tmcmc": metropolis_moves}
MOST_STEPS = 80


@dataclass(frozen=True, eq=False)
class Sample:
    particles: Particles
    """Round after round of all the chains."""
    chains: int
    log_evidence: float
    """The log of the likelihood's mean over the distribution that the sampler started from."""
    steps: int
    """`MOST_STEPS` means that the last step was forced, and that nothing here can be trusted."""


def sample(
    target: Target,
    start: Floats,
    moves: Moves,
    *,
    chains: int,
    draws: int = 0,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> Sample:
    """`start` holds draws of the prior. At least `draws` draws of the posterior come back, and one for each chain."""
    ensemble = Ensemble(target.evaluate(start))
    if np.isinf(ensemble.particles.log_likelihood).all():
        raise Impossible
    beta, log_evidence, steps = 0.0, 0.0, 0
    while beta < 1:
        steps += 1
        log_likelihood = ensemble.particles.log_likelihood
        rise = _next_rise(log_likelihood, 1 - beta) if steps < MOST_STEPS else 1 - beta
        beta = 1.0 if rise == 1 - beta else beta + rise
        log_evidence += log_mean(rise * log_likelihood)
        survivors = ensemble.particles.take(resample(rise * log_likelihood, chains, rng))
        ensemble = refreshed(ensemble._replace(particles=survivors), target, beta, moves, rng)
        progress(0.7 * steps / (steps + 5))
    return Sample(_rounds(ensemble, target, moves, draws, rng, progress), chains, log_evidence, steps)


def resume(target: Target, earlier: Sample, moves: Moves, *, draws: int, rng: np.random.Generator) -> Sample | None:
    """Goes on from a sample under the same prior and another likelihood. None if the two differ too much."""
    last = earlier.particles.take(np.arange(earlier.particles.size)[-earlier.chains :])
    particles = target.evaluate(last.points)
    log_weights = particles.log_likelihood - last.log_likelihood
    if effective_size(log_weights) < earlier.chains / 3:
        return None
    ensemble = refreshed(Ensemble(particles.take(resample(log_weights, earlier.chains, rng))), target, 1.0, moves, rng)
    particles = _rounds(ensemble, target, moves, draws, rng, no_progress)
    return Sample(particles, earlier.chains, earlier.log_evidence + log_mean(log_weights), earlier.steps)


def _rounds(
    ensemble: Ensemble, target: Target, moves: Moves, draws: int, rng: np.random.Generator, progress: Progress
) -> Particles:
    rounds = [ensemble.particles]
    while len(rounds) * ensemble.particles.size < draws:
        progress(0.7 + 0.3 * len(rounds) * ensemble.particles.size / draws)
        ensemble = refreshed(ensemble, target, 1.0, moves, rng)
        rounds.append(ensemble.particles)
    return Particles.joined(rounds)


def _next_rise(log_likelihood: Floats, most: float) -> float:
    """The rise in β that keeps half the effective sample, by bisection on its logarithm."""
    possible = log_likelihood[np.isfinite(log_likelihood)]
    if effective_size(most * possible) >= len(possible) / 2:
        return most
    # Up to `low`, the better half's weights differ by less than a tenth.
    low, high = math.log(0.1 / max(possible.max() - np.median(possible), 1.0)) - 5, math.log(most)
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if effective_size(math.exp(middle) * possible) >= len(possible) / 2 else (low, middle)
        )
    return min(math.exp(low), most)
