"""Stage two: the hyperparameters, from the histories' draws (Eq. 6)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Progress
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threads import map_on_threads, part_of
from prognostics.samplers.target import Target
from prognostics.samplers.tempering import SAMPLERS, Sample, resume, sample

CHAINS = 1000
PILOT_HISTORIES = 16
QUIET = 0.3  # the variance of Eq. 6's logarithm up to which the uniform prior's draws will do
FOCUS_DRAWS = 200


class FleetLikelihood:
    """Eq. 6 with its constants, so that its evidence is the whole evidence of the histories."""

    def __init__(self, hyperprior: Hyperprior, histories: Sequence[HistoryDraws]) -> None:
        self._hyperprior = hyperprior
        self._places = np.array([hyperprior.box.places(each.points) for each in histories], np.float32)
        tops = np.array([each.log_weights.max() for each in histories])
        self._log_weights = np.array([each.log_weights - each.log_weights.max() for each in histories], np.float32)
        self._constant = float(np.sum(tops - math.log(self._places.shape[2])))

    def __call__(self, points: Floats) -> Floats:
        factors = self._hyperprior.populations(points).log_sums(self._places, self._log_weights)
        return np.asarray(factors.sum(axis=0) + self._constant)

    def noise(self, points: Floats) -> Floats:
        """Each history's 1 / ESS, at the typical one of these points. The sum is the variance of Eq. 6's logarithm."""
        populations = self._hyperprior.populations(np.ascontiguousarray(_spread(points, 100)))
        sums, squares = (populations.log_sums(self._places, self._log_weights, power) for power in (1, 2))
        each = np.exp(np.minimum(squares - 2 * sums, 0))
        return each[:, np.argsort(each.sum(axis=0))[each.shape[1] // 2]]


@dataclass(frozen=True, eq=False)
class FleetStage:
    hyperparameters: Sample
    histories: Sequence[HistoryDraws]
    noise: Floats
    narrowed: bool


def learn_fleet(
    model: SampledModel,
    tasks: Sequence[HistoryTask],
    uniform: Sequence[HistoryDraws],
    rng: np.random.Generator,
    progress: Progress,
) -> FleetStage:
    """A pilot on a few histories finds the fleet. If Eq. 6 is noisy there, each history is drawn again around it."""
    hyperprior, moves = Hyperprior(model), SAMPLERS[model.sampler]
    chains = min(CHAINS, model.draws.fleet)

    def afresh(likelihood: FleetLikelihood, draws: int, progress: Progress) -> Sample:
        target, start = Target(hyperprior.log_density, likelihood), hyperprior.draw(2 * chains, rng)
        return sample(target, start, moves, chains=chains, draws=draws, rng=rng, progress=progress)

    pilot = afresh(FleetLikelihood(hyperprior, uniform[:PILOT_HISTORIES]), chains, part_of(progress, 0, 0.2))
    histories, likelihood = uniform, FleetLikelihood(hyperprior, uniform)
    if narrowed := bool(likelihood.noise(pilot.particles.points).sum() > QUIET):
        # Some of the populations are much wider than the pilot's, in case it has missed a part of the fleet.
        widths = np.where(np.arange(FOCUS_DRAWS) % 10, 1.2, 3.0)
        focus = hyperprior.populations(_spread(pilot.particles.points, FOCUS_DRAWS)).widened(widths)
        pairs = list(zip(tasks, uniform, strict=True))
        histories = map_on_threads(lambda pair: pair[0].narrowed(pair[1], focus), pairs, part_of(progress, 0.2, 0.6))
        likelihood = FleetLikelihood(hyperprior, histories)
    target, rest = Target(hyperprior.log_density, likelihood), part_of(progress, 0.6, 1)
    found = resume(target, pilot, moves, draws=model.draws.fleet, rng=rng, progress=rest)
    found = found or afresh(likelihood, model.draws.fleet, rest)
    return FleetStage(found, histories, likelihood.noise(found.particles.points), narrowed)


def _spread(points: Floats, count: int) -> Floats:
    return points[:, np.linspace(0, points.shape[1] - 1, count).astype(int)]
