"""The draws that Eq. 5 averages over, for each history."""

from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.box import Box
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel
from prognostics.samplers.proposal import Proposal
from prognostics.samplers.target import Particles, Target
from prognostics.samplers.tempering import SAMPLERS, sample
from prognostics.samplers.weights import effective_size, log_mean, resample

BATCH = 2048
POOLED_DRAWS, MOST_POOLED_DRAWS = 200_000, 2_000_000  # over all histories


def pool_size(model: SampledModel, histories: int) -> int:
    size = min(model.draws.history or min(POOLED_DRAWS // histories, 32_000), MOST_POOLED_DRAWS // histories)
    return max(size // 64 * 64, 512)


class ImportanceSample(NamedTuple):
    """Eq. 4 is the mean, over `cube`, of exp(`log_weights`) times the population's density. Any part estimates it."""

    cube: Floats
    log_weights: Floats
    repeats: float = 1.0
    """How many of the cube it takes to make one independent draw."""

    @classmethod
    def uniform(cls, box: Box, draws: HistoryDraws) -> Self:
        """As in the paper. It is noisy wherever the population is much narrower than the history's own posterior."""
        return cls(box.to_cube(draws.points), np.full(draws.points.shape[1], draws.log_evidence))

    @classmethod
    def narrowed(cls, task: HistoryTask, draws: HistoryDraws, focus: Populations, size: int) -> Self:
        """The same integral from draws under the prior `focus`, few of which fall where the fleet has no units."""
        box, rng = task.likelihood.box, np.random.default_rng([int(task.key, 16), 1])

        def log_posterior(points: Floats) -> Floats:
            return box.log_uniform(points) + task.likelihood(points)

        target = Target(log_posterior, lambda points: focus.log_mixture(box.to_cube(points)))
        found = sample(target, draws.points, SAMPLERS[task.likelihood.model.sampler], chains=task.chains, rng=rng)
        # Importance sampling from a likeness of these chains is far cheaper than running them on, where it works.
        proposal = Proposal.fitted(found.particles.points, rng, Proposal.fitted(found.particles.points, rng))
        batches = [target.evaluate(proposal.draw(BATCH, rng)) for _ in range(size // BATCH + 1)]
        particles = Particles.joined(batches)
        log_weights = np.concatenate([target.log_density(each) - proposal.log_density(each.points) for each in batches])
        log_evidence = log_mean(log_weights)
        if effective_size(log_weights) < task.chains / 2:
            particles, log_weights = found.particles, np.zeros(task.chains)
            log_evidence = draws.log_evidence + found.log_evidence
        chosen = resample(log_weights, size, rng)
        kept, repeats = particles.take(rng.permutation(chosen)), float(np.sum(np.bincount(chosen) ** 2) / size)
        return cls(box.to_cube(kept.points), log_evidence - kept.log_likelihood, repeats)
