"""The paper's two fits beside NumPyro's NUTS, per effective draw of the slowest hyperparameter.

NUTS is judged by the autocorrelation of its chains. Ours could not see the Monte Carlo error of stage one that way, so
we are judged by how much a posterior mean varies between whole, independent fits. Times are processor seconds, so
threads earn nothing; they include warm-up and tempering.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks import plant
from benchmarks.meters import in_fresh_process
from benchmarks.studies import STUDIES, load
from benchmarks.table import Row, at_least, duration, figure

CHAINS, FITS = 2, 20
MASSES, SAMPLERS = ("diagonal", "dense"), ("tmcmc", "slice")
AGREEMENT = 0.3  # posterior sds


class Result(NamedTuple):
    compiling: float
    seconds: float
    effective: float
    """A run's, like `seconds`."""
    draws: dict[str, np.ndarray]
    """A row for each run."""

    @property
    def cost(self):
        return self.seconds / self.effective

    def __str__(self):
        run = f"{figure(self.effective)} in {duration(self.seconds)}"
        return f"{duration(self.cost)} ({run}; compiling {duration(self.compiling)})"


def rows():
    for study in STUDIES:
        load(study)  # where the data is absent, this says so
        with ThreadPoolExecutor(2) as pool:
            peers = dict(zip(MASSES, pool.map(in_fresh_process, [nuts] * 2, [study] * 2, MASSES), strict=True))
        mass = min(peers, key=lambda mass: peers[mass].cost)
        print("#", {k: str(v) for k, v in peers.items()}, flush=True)
        for sampler in SAMPLERS:
            found = in_fresh_process(wearline, study, sampler)
            print("# gap", gap(found, peers[mass]))
            yield Row(
                f"An effective draw, {study}, `{sampler}`",
                str(found),
                f"NUTS, {mass} mass {peers[mass]}",
                at_least(20, peers[mass].cost / found.cost, "times as fast"),
            )


def nuts(study, mass):
    from numpyro.diagnostics import effective_sample_size

    from benchmarks.numpyro_model import compiled_nuts

    fleet, histories, _ = load(study)
    run, compiling = compiled_nuts(fleet, histories, dense_mass=mass == "dense")
    seconds, draws = repeat(run, CHAINS)
    return Result(compiling, seconds, min(map(effective_sample_size, draws.values())) / CHAINS, draws)


def wearline(study, sampler):
    with plant.scratch() as cache:
        os.environ["NUMBA_CACHE_DIR"] = str(cache)  # an empty one, before Numba is imported
        from prognostics.sampled.fitting import fit_sampled
        from prognostics.sampled.spec import SampledModel

        fleet, histories, _ = load(study)
        model = SampledModel(**fleet["model"] | {"sampler": sampler})

        def run(seed):
            return fit_sampled(
                histories, model, fleet["threshold"], fleet["direction"], seed=seed
            ).hyperparameter_draws()

        first, _ = repeat(run, 1)
    seconds, draws = repeat(run, FITS)
    effective = min(each.var() / each.mean(axis=1).var(ddof=1) for each in draws.values())
    return Result(first - seconds, seconds, effective, draws)


def repeat(run, count):
    """The mean processor seconds of a run, and each hyperparameter's draws."""
    started = time.process_time()
    runs = [run(seed) for seed in range(count)]
    return (time.process_time() - started) / count, {name: np.array([each[name] for each in runs]) for name in runs[0]}


def gap(found, peer):
    """The largest between their posterior means, in posterior sds."""
    return max(abs(found.draws[name].mean() - draws.mean()) / draws.std() for name, draws in peer.draws.items())
