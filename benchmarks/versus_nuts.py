"""The paper's two fits beside NumPyro's NUTS, per effective draw of the slowest hyperparameter.

NUTS is judged by the autocorrelation of its chains. Ours could not see the Monte Carlo error of
stage one that way, so we are judged by how much a posterior mean varies between whole, independent
fits. Both get one core, and their processor seconds include warm-up and tempering.
"""

import os
import tempfile
import time
from typing import NamedTuple

import numpy as np

from benchmarks.meters import in_fresh_process
from benchmarks.studies import STUDIES, load
from benchmarks.table import Row, at_least, duration, figure

CHAINS, MASSES = 3, ("diagonal", "dense")
FITS = {"tmcmc": 40, "slice": 16}  # by sampler: as many as a run has time for
AGREEMENT = 0.5  # posterior sds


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
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    for study in STUDIES:
        load(study)  # where the data is absent, this says so
        peers = {mass: in_fresh_process(nuts, study, mass) for mass in MASSES}
        mass = min(peers, key=lambda mass: peers[mass].cost)
        for sampler in FITS:
            found = in_fresh_process(wearline, study, sampler)
            assert gap(found, peers[mass]) < AGREEMENT, "the two do not sample the same posterior"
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
    return Result(
        compiling, seconds, min(map(effective_sample_size, draws.values())) / CHAINS, draws
    )


def wearline(study, sampler):
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # an empty one, before Numba is imported
        from prognostics.sampled.fitting import fit_sampled
        from prognostics.sampled.spec import SampledModel

        fleet, histories, _ = load(study)
        settings = (
            SampledModel(**fleet["model"] | {"sampler": sampler}),
            fleet["threshold"],
            fleet["direction"],
        )

        def run(seed):
            return fit_sampled(histories, *settings, seed=seed).hyperparameter_draws()

        first, _ = repeat(run, 1)
    seconds, draws = repeat(run, FITS[sampler])
    effective = min(each.var() / each.mean(axis=1).var(ddof=1) for each in draws.values())
    return Result(first - seconds, seconds, effective, draws)


def repeat(run, count):
    """The mean processor seconds of a run, and each hyperparameter's draws."""
    started = time.process_time()
    runs = [run(seed) for seed in range(count)]
    return (time.process_time() - started) / count, {
        name: np.array([each[name] for each in runs]) for name in runs[0]
    }


def gap(found, peer):
    """The largest between their posterior means, in posterior sds."""
    return max(
        abs(found.draws[name].mean() - draws.mean()) / draws.std()
        for name, draws in peer.draws.items()
    )
