"""Stage two: the hyperparameters ψ, from each history's draws of its parameters θ.

    p(ψ | histories) ∝ p(ψ) Πᵢ Σₖ wᵢₖ p(θᵢₖ | ψ)

This is Eq. 6 of Jia, Papaioannou and Straub, with importance weights w. The sums are noisy when few
of a history's draws lie where the fleet does. So pilot runs on a few histories first find the
fleet. Each history is then drawn again under an interim prior around it, for the final run.

A *population* is the Gaussian p(θ | ψ) of one ψ, with θ scaled to the unit cube. Its sds are
floored in the likelihood: see `_resolution`. Draws of ψ are `points` in the hyperprior's
coordinates, shape (hyperparameters, n).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Progress, part_of
from prognostics.sampled.fleet_likelihood import FleetLikelihood
from prognostics.sampled.history import HistoryDraws, HistoryTask, SampledHistories
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.importance import ImportanceSample, draws_per_history
from prognostics.sampled.populations import Populations
from prognostics.sampled.reparameterisation import NonCentred
from prognostics.sampled.spec import SampledModel
from prognostics.samplers.target import Target
from prognostics.samplers.tempering import SAMPLERS, Sample, sample
from prognostics.threads import map_on_threads

# The sampler moves each half of its chains by a proposal fitted to the other half, which takes
# several hundred. For more draws than chains, the chains run on.
CHAINS = 1000
PILOT_CHAINS = 500  # a pilot need only find the fleet roughly
PILOT_DRAWS = 1024  # of each history in the second pilot, for the same reason
FIRST_PILOT_HISTORIES = 8  # few, since the noise of draws under the uniform prior adds up
SECOND_PILOT_HISTORIES = 48  # tightens the interim prior for a large fleet, at a bounded cost
# The interim prior is a mixture of 256 of a pilot's populations, with their sds widened by these
# factors. Every tenth is much wider, in case the pilot has missed a part of the fleet.
WIDENING = np.where(np.arange(256) % 10, 1.2, 3.0)


class FleetPosterior(NamedTuple):
    points: Floats
    sample: Sample
    """The same draws as the sampler has them, reparameterised, with its evidence."""
    inverse_ess: Floats
    """1 / the effective size of each history's importance sample, shape (histories,)."""


class FleetSampler:
    """Samples ψ, from `histories` that have each been sampled under the uniform prior."""

    def __init__(
        self, model: SampledModel, histories: SampledHistories, rng: np.random.Generator
    ) -> None:
        self._model, self._rng = model, rng
        self._hyperprior = Hyperprior(model)
        self._histories = list(histories.items())
        box = self._hyperprior.box
        self._uniform = [ImportanceSample.under_uniform(box, each) for each in histories.values()]
        self._least_sds = _resolution([each.cube for each in self._uniform])

    def run(self, progress: Progress) -> FleetPosterior:
        """One or two pilot runs, and then the final one on all histories.

        The histories come in the order of their names' hashes, so the first few are a fair sample.
        """
        count = len(self._histories)
        samples = self._uniform[:FIRST_PILOT_HISTORIES]
        pilot = self._sample(samples, None, PILOT_CHAINS, part_of(progress, 0, 0.05))
        if count > 2 * FIRST_PILOT_HISTORIES:  # else the first pilot saw half of the fleet
            listener = part_of(progress, 0.05, 0.1)
            samples = self._redraw(SECOND_PILOT_HISTORIES, PILOT_DRAWS, pilot, listener)
            pilot = self._sample(samples, pilot, PILOT_CHAINS, part_of(progress, 0.1, 0.2))
        size = draws_per_history(self._model, count)
        samples = self._redraw(count, size, pilot, part_of(progress, 0.2, 0.5))
        return self._sample(samples, pilot, self._model.draws.fleet, part_of(progress, 0.5, 1))

    def _redraw(
        self, count: int, size: int, pilot: FleetPosterior, progress: Progress
    ) -> list[ImportanceSample]:
        """`size` draws of each of the first `count` histories, under the pilot's interim prior."""
        interim = self._thinned(pilot.points, len(WIDENING)).widened(WIDENING)

        def redraw(history: tuple[HistoryTask, HistoryDraws]) -> ImportanceSample:
            return ImportanceSample.under(interim, *history, size)

        return map_on_threads(redraw, self._histories[:count], progress)

    def _sample(
        self,
        samples: list[ImportanceSample],
        pilot: FleetPosterior | None,
        draws: int,
        progress: Progress,
    ) -> FleetPosterior:
        """At least `draws` draws of ψ.

        With a `pilot`, each evaluation sums over a random block of each history's sample. The
        pilot shows how large a block must be for that estimate to be steady.
        """
        hyperprior, rng = self._hyperprior, self._rng
        likelihood = FleetLikelihood(samples, rng)
        if pilot:
            likelihood.split_into_blocks(self._thinned(pilot.points))
        # Each mean is measured from the histories' average, in standard errors: no funnel is left.
        coordinates = NonCentred(hyperprior, [each.cube for each in samples])

        def log_likelihood(standardised: Floats) -> Floats:
            points = coordinates.restore(standardised)
            return likelihood(hyperprior.populations(points, self._least_sds))

        target = Target(coordinates.log_prior, log_likelihood)
        chains = min(CHAINS, draws)
        # Twice the chains, since the first step of the tempering keeps half the effective sample.
        start = coordinates.standardise(hyperprior.draw(2 * chains, rng))
        moves = SAMPLERS[self._model.sampler]
        found = sample(target, start, moves, chains=chains, draws=draws, rng=rng, progress=progress)
        points = coordinates.restore(found.particles.points)
        inverse_ess = likelihood.inverse_ess(self._thinned(points))
        inverse_ess *= [each.multiplicity for each in samples]  # copies of a draw count once
        return FleetPosterior(points, found, np.minimum(inverse_ess, 1))

    def _thinned(self, points: Floats, count: int = 32) -> Populations:
        """The populations of `count` evenly spaced draws of ψ. A few dozen show what is typical."""
        chosen = np.linspace(0, points.shape[1] - 1, count).astype(int)
        return self._hyperprior.populations(points[:, chosen], self._least_sds)


def _resolution(histories: Sequence[Floats]) -> Floats:
    """The sds below which N histories cannot tell one population from another, shape (d, 1).

    The likelihood is flat down there, but its estimate is all spikes, on which chains stick. So a
    smaller sd is evaluated at this one: 0.25 / N^(1/4) times the parameter's sd given the others,
    in the history that tells it best. With that sd s, N histories resolve a variance of about
    s² / √N, and a quarter of its root is well below that.

    Each history's draws are in the unit cube, shape (d, draws).
    """
    jitter = 1e-14 * np.eye(len(histories[0]))
    precisions = [np.linalg.inv(np.cov(each) + jitter).diagonal() for each in histories]
    highest = np.abs(precisions).max(axis=0)  # on a thin ridge, rounding can flip a sign
    return np.asarray(0.25 / np.sqrt(highest)[:, None] / len(histories) ** 0.25)
