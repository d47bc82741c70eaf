"""Stage two: the hyperparameters, from the histories' draws (Eq. 6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Progress
from prognostics.sampled.fleet_likelihood import FleetLikelihood
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.hyperprior import Hyperprior, Shear
from prognostics.sampled.pools import Pool
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threads import map_on_threads, part_of
from prognostics.samplers.target import Target
from prognostics.samplers.tempering import SAMPLERS, Sample, sample

CHAINS = 1000
PILOT_CHAINS = 500
PILOT_HISTORIES = 16
POOLED_DRAWS = 200_000  # over all histories
MOST_POOLED_DRAWS = 2_000_000
FOCUS_DRAWS = 256


@dataclass(frozen=True, eq=False)
class FleetStage:
    points: Floats
    """Of the `Hyperprior`."""
    hyperparameters: Sample
    histories: Sequence[HistoryDraws]
    noise: Floats


def learn_fleet(
    model: SampledModel,
    tasks: Sequence[HistoryTask],
    histories: Sequence[HistoryDraws],
    rng: np.random.Generator,
    progress: Progress,
) -> FleetStage:
    """A pilot on a few histories finds the fleet. Each history is then drawn again around it, which quiets Eq. 6."""
    hyperprior = Hyperprior(model)
    least_sds = _resolution([hyperprior.box.places(each.points) for each in histories])

    def run(
        likelihood: FleetLikelihood, shear: Shear, chains: int, draws: int, progress: Progress
    ) -> tuple[Floats, Sample]:
        target = Target(
            shear.log_density, lambda points: likelihood(hyperprior.populations(shear.undo(points), least_sds))
        )
        start, moves = shear.apply(hyperprior.draw(2 * chains, rng)), SAMPLERS[model.sampler]
        found = sample(target, start, moves, chains=chains, draws=draws, rng=rng, progress=progress)
        return shear.undo(found.particles.points), found

    def some(points: Floats, count: int = 32) -> Populations:
        return hyperprior.populations(points[:, np.linspace(0, points.shape[1] - 1, count).astype(int)], least_sds)

    pools = [Pool.uniform(hyperprior.box, each) for each in histories[:PILOT_HISTORIES]]
    shear = Shear(hyperprior, [pool.places for pool in pools])
    pilot, _ = run(FleetLikelihood(pools, rng), shear, PILOT_CHAINS, 0, part_of(progress, 0, 0.1))
    # Some of the focus is much wider than the pilot's populations, in case it has missed a part of the fleet.
    focus = some(pilot, FOCUS_DRAWS).widened(np.where(np.arange(FOCUS_DRAWS) % 10, 1.2, 3.0))
    size = _pool_size(model, len(tasks))
    pairs = list(zip(tasks, histories, strict=True))
    pools = map_on_threads(lambda pair: Pool.narrowed(*pair, focus, size), pairs, part_of(progress, 0.1, 0.5))
    likelihood, shear = FleetLikelihood(pools, rng), Shear(hyperprior, [pool.places for pool in pools])
    likelihood.split_for(some(pilot))
    points, found = run(likelihood, shear, min(CHAINS, model.draws.fleet), model.draws.fleet, part_of(progress, 0.5, 1))
    repeats = np.array([pool.repeats for pool in pools])
    return FleetStage(points, found, histories, np.minimum(likelihood.noise(some(points)) * repeats, 1))


def _resolution(places: Sequence[Floats]) -> Floats:
    """The sds below which the histories cannot tell one population from another.

    Eq. 4 is flat down there, but its estimate is all spikes, on which chains stick. So it is taken at these sds.
    """
    precisions = [np.linalg.inv(np.cov(each) + 1e-14 * np.eye(len(each))).diagonal() for each in places]
    return np.asarray(0.25 / np.sqrt(np.max(np.abs(precisions), axis=0))[:, None] / len(places) ** 0.25)


def _pool_size(model: SampledModel, histories: int) -> int:
    size = min(model.draws.history or min(POOLED_DRAWS // histories, 32_000), MOST_POOLED_DRAWS // histories)
    return max(size // 64 * 64, 512)
