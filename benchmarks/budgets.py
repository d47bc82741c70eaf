"""Fits and updates on public data as a user meets them: over HTTP, on a warm embedded service."""

import itertools

import numpy as np

from benchmarks import plant, wire
from benchmarks.meters import family, peak_megabytes, seconds_of
from benchmarks.studies import STUDIES, load
from benchmarks.table import Row, at_most, duration
from prognostics.samplers.tempering import SAMPLERS
from tests.support.fleets import fitted
from tests.support.outside import real_units

MOST_UPDATES = 12


def rows():
    with plant.running("embedded") as (_, server), wire.Connection(server.url) as connection:
        fits, updates = {}, {}
        for name in STUDIES:
            study_once(server, connection, name, "tmcmc", seed=0)  # compiles, if nothing has yet
        for name, sampler in itertools.product(STUDIES, SAMPLERS):
            fits[f"{name}, {sampler}"], updates[f"{name}, {sampler}"] = study_once(
                server, connection, name, sampler, 1
            )
        specimens = plant.as_rows(real_units("virkler.csv").values())
        virkler = seconds_of(fitted, server.api, "/v1/fleets/virkler", specimens, threshold=49.8)
        api, *workers = map(peak_megabytes, family(server))
    yield Row("The paper's fits", listed(fits), "", at_most(30, max(fits.values()), "s"))
    yield Row("Their slowest updates", listed(updates), "", at_most(1, max(updates.values()), "s"))
    yield Row("Default fit, 68 Virkler specimens", duration(virkler), "", at_most(60, virkler, "s"))
    memory = f"API {api:.0f} MB, workers {min(workers):.0f} to {max(workers):.0f} MB"
    yield Row(
        "Peak memory of each process in all that",
        memory,
        "",
        at_most(500, max(api, *workers), "MB"),
    )


def study_once(server, connection, name, sampler, seed):
    """The seconds of the fit, and of the slowest of twelve updates along the live unit's life."""
    settings, histories, live = load(name)
    settings |= {"seed": seed, "model": settings["model"] | {"sampler": sampler}}
    fleet = f"/v1/fleets/{name}-{sampler}-{seed}"
    fit = seconds_of(fitted, server.api, fleet, plant.as_rows(histories), **settings)
    grown = [plant.reading(live, index) for index in np.flatnonzero(live.values > 0)]
    step = -(-len(grown) // MOST_UPDATES)
    batches = [grown[first : first + step] for first in range(0, len(grown), step)]
    return fit, max(
        seconds_of(plant.post_and_wait, connection, f"{fleet}/units/live", batch)
        for batch in batches
    )


def listed(seconds):
    return "; ".join(f"{name} {duration(each)}" for name, each in seconds.items())
