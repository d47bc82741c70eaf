"""Stage two: the hyperparameters, from the histories' draws (Eq. 6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Progress, part_of
from prognostics.sampled.fleet_likelihood import FleetLikelihood
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.hyperprior import Hyperprior, Shear
from prognostics.sampled.importance import ImportanceSample, pool_size
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel
from prognostics.samplers.target import Target
from prognostics.samplers.tempering import SAMPLERS, Sample, sample
from prognostics.threads import map_on_threads

CHAINS = 1000
PILOT_CHAINS = 500
FIRST_PILOT, SECOND_PILOT = 8, 48  # histories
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
    """Pilots on a few histories find the fleet. Each history is then drawn again around it, which quiets Eq. 6."""
    hyperprior = Hyperprior(model)
    least_sds = _resolution([hyperprior.box.to_cube(each.points) for each in histories])

    def some(points: Floats, count: int = 32) -> Populations:
        return hyperprior.populations(points[:, np.linspace(0, points.shape[1] - 1, count).astype(int)], least_sds)

    def narrowed(count: int, size: int, pilot: Floats, progress: Progress) -> list[ImportanceSample]:
        # Some of the focus is much wider than the pilot's populations, in case it has missed a part of the fleet.
        focus = some(pilot, FOCUS_DRAWS).widened(np.where(np.arange(FOCUS_DRAWS) % 10, 1.2, 3.0))
        pairs = list(zip(tasks, histories, strict=True))[:count]
        return map_on_threads(lambda pair: ImportanceSample.narrowed(*pair, focus, size), pairs, progress)

    def run(pools: list[ImportanceSample], pilot: Floats | None, chains: int, draws: int, progress: Progress) -> FleetStage:
        likelihood, shear = FleetLikelihood(pools, rng), Shear(hyperprior, [pool.cube for pool in pools])
        if pilot is not None:
            likelihood.split_for(some(pilot))
        target = Target(shear.log_density, lambda at: likelihood(hyperprior.populations(shear.undo(at), least_sds)))
        start, moves = shear.apply(hyperprior.draw(2 * chains, rng)), SAMPLERS[model.sampler]
        found = sample(target, start, moves, chains=chains, draws=draws, rng=rng, progress=progress)
        points, repeats = shear.undo(found.particles.points), np.array([pool.repeats for pool in pools])
        return FleetStage(points, found, histories, np.minimum(likelihood.noise(some(points)) * repeats, 1))

    pools = [ImportanceSample.uniform(hyperprior.box, each) for each in histories[:FIRST_PILOT]]
    pilot = run(pools, None, PILOT_CHAINS, 0, part_of(progress, 0, 0.05)).points
    if len(tasks) > 2 * FIRST_PILOT:
        pools = narrowed(SECOND_PILOT, 1024, pilot, part_of(progress, 0.05, 0.1))
        pilot = run(pools, pilot, PILOT_CHAINS, 0, part_of(progress, 0.1, 0.2)).points
    pools = narrowed(len(tasks), pool_size(model, len(tasks)), pilot, part_of(progress, 0.2, 0.5))
    return run(pools, pilot, min(CHAINS, model.draws.fleet), model.draws.fleet, part_of(progress, 0.5, 1))


def _resolution(cube: Sequence[Floats]) -> Floats:
    """The sds below which the histories cannot tell one population from another.

    Eq. 4 is flat down there, but its estimate is all spikes, on which chains stick. So it is taken at these sds.
    """
    precisions = [np.linalg.inv(np.cov(each) + 1e-14 * np.eye(len(each))).diagonal() for each in cube]
    return np.asarray(0.25 / np.sqrt(np.max(np.abs(precisions), axis=0))[:, None] / len(cube) ** 0.25)
