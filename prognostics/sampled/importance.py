"""For each history, an importance sample that estimates its likelihood under any population.

With D the history's readings, θ its parameters and ψ the hyperparameters,

    p(D | ψ) = ∫ p(D | θ) p(θ | ψ) dθ  ≈  (1 / K) Σₖ wₖ p(θₖ | ψ).

The K draws come from the posterior under an interim prior π, and wₖ = Z / π(θₖ), where Z is the
evidence under π. With a uniform π these are Eq. 4 and 5 of Jia, Papaioannou and Straub, who drop Z.
All densities of θ are on the unit cube, to which its bounds are scaled, so a uniform π is 1.
"""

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

BATCH = 2048  # draws evaluated at a time, which bounds the size of the temporary arrays
FLEET_DRAWS = 200_000  # shared among the histories by default, since the cost is in their total
MOST_FLEET_DRAWS = 2_000_000  # bounds time and memory, until each history is down to its least K


def draws_per_history(model: SampledModel, histories: int) -> int:
    """K. It is at least 512, below which a sum is mostly noise, and by default at most 32,000.

    It is a multiple of 64, since the draws are later cut into blocks of such sizes.
    """
    wanted = model.draws.history or min(FLEET_DRAWS // histories, 32_000)
    return max(min(wanted, MOST_FLEET_DRAWS // histories) // 64 * 64, 512)


class ImportanceSample(NamedTuple):
    """Weighted draws of one history. Those made by `under` are shuffled, so any part serves too."""

    cube: Floats
    """θₖ in unit-cube coordinates, shape (parameters, K)."""
    log_weights: Floats
    """log wₖ, shape (K,)."""
    multiplicity: float = 1.0
    """How many copies of a draw resampling has left, on average over the draws."""

    @classmethod
    def under_uniform(cls, box: Box, draws: HistoryDraws) -> Self:
        """The paper's. It is noisy where the population is far narrower than these draws."""
        return cls(box.to_cube(draws.points), np.full(draws.points.shape[1], draws.log_evidence))

    @classmethod
    def under(cls, interim: Populations, task: HistoryTask, draws: HistoryDraws, size: int) -> Self:
        """`size` draws under the prior `interim`, so that few fall where the fleet has no units.

        It starts from `draws`, the history's posterior under the uniform prior.
        """
        box = task.likelihood.box
        rng = np.random.default_rng([int(task.key, 16), 1])  # the task's hash; stage one has no 1
        # The roles are swapped: the posterior so far is the prior, and π is tempered in.
        target = Target(
            log_prior=lambda points: box.log_uniform(points) + task.likelihood(points),
            log_likelihood=lambda points: interim.log_mixture(box.to_cube(points)),
        )
        moves = SAMPLERS[task.likelihood.model.sampler]
        tempered = sample(target, draws.points, moves, chains=task.chains, rng=rng)

        # Importance sampling from a proposal fitted to the chains is far cheaper than running on.
        rough = Proposal.fitted(tempered.particles.points, rng)
        proposal = Proposal.fitted(tempered.particles.points, rng, rough)  # more rounds of EM
        batches = [target.evaluate(proposal.draw(BATCH, rng)) for _ in range(size // BATCH + 1)]
        particles = Particles.joined(batches)
        log_proposal = np.concatenate([proposal.log_density(each.points) for each in batches])
        log_weights = target.log_density(particles) - log_proposal
        log_evidence = log_mean(log_weights)  # the target is p(D | θ) π(θ), whose integral is Z
        if effective_size(log_weights) < task.chains / 2:  # the chains themselves are better
            particles, log_weights = tempered.particles, np.zeros(task.chains)
            # Tempering gave only the ratio of Z to the evidence under the uniform prior.
            log_evidence = draws.log_evidence + tempered.log_evidence

        chosen = resample(log_weights, size, rng)
        multiplicity = float(np.sum(np.bincount(chosen) ** 2) / size)
        kept = particles.take(rng.permutation(chosen))
        log_interim = kept.log_likelihood  # log π(θ), in the swapped roles
        return cls(box.to_cube(kept.points), log_evidence - log_interim, multiplicity)
