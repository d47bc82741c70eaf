"""How a fit grows with its histories, how many cores it uses, and what one more history costs."""

import tracemalloc

import numpy as np
import psutil

from benchmarks import plant
from benchmarks.meters import Usage, family, in_fresh_process, peak_megabytes, seconds_of
from benchmarks.table import Row, Verdict, at_most, duration, figure
from prognostics.fitting import fit_fleet, warm_up
from prognostics.setup import Setup
from prognostics.simulate import as_in_the_field, simulate_fleet
from tests.support.fleets import fitted

FEW, SMALL, LARGE = 20, 100, 1000
SAMPLED, MODEL = 40, {"path": {"kind": "linear"}, "noise": "gaussian"}


def rows():
    (small, small_memory, _), (large, large_memory, process) = (
        in_fresh_process(cost, n) for n in (SMALL, LARGE)
    )
    yield Row(
        f"Default fit, {LARGE:,} histories",
        f"{duration(large.seconds)} on {figure(large.cores('fit'))} cores",
        f"{SMALL} histories {duration(small.seconds)}",
        at_most(12, large.seconds / small.seconds, "times as long"),
    )
    yield Row(
        "The same, peak memory allocated",
        f"{figure(large_memory)} MB, in a process of {figure(process)} MB",
        f"{SMALL} histories {figure(small_memory)} MB",
        at_most(12, large_memory / small_memory, "times as much"),
    )
    fit, _ = in_fresh_process(speeds, False, FEW)
    yield Row(f"{FEW} histories, fit", duration(fit), "", at_most(1.5, fit, "s"))
    for name, in_the_field in (("run to failure", False), ("as in the field", True)):
        fit, reading = in_fresh_process(speeds, in_the_field)
        yield Row(f"{LARGE:,} histories {name}, fit", duration(fit), "", at_most(20, fit, "s"))
        yield Row("A reading of that fleet", duration(reading), "", at_most(3, 1e3 * reading, "ms"))
    first, again = refit()
    yield Row(
        f"Sampled fit, {SAMPLED} histories",
        f"{duration(first.seconds)} on {figure(first.cores('fit'))} cores",
    )
    yield Row(
        "The same after one more history",
        duration(again.seconds),
        "the first fit",
        Verdict(f"{figure(again.seconds / first.seconds)} times as long"),
    )


def cost(count):
    """Allocations are compared: a process's size is mostly libraries, and hides any growth."""
    histories, setup = simulate_fleet(plant.KIND, count).units, Setup(threshold=1)
    warm_up()
    with Usage(fit=[psutil.Process()]) as usage:
        fit_fleet(histories, setup)
    process = peak_megabytes(psutil.Process())
    tracemalloc.start()
    fit_fleet(histories, setup)
    return usage, tracemalloc.get_traced_memory()[1] / 1e6, process


def speeds(in_the_field, count=LARGE):
    """The median seconds of a fit, and of a prediction. In the field, most are censored."""
    fleet, rng = simulate_fleet(plant.KIND, count), np.random.default_rng(0)
    histories, setup = fleet.units, Setup(threshold=1)
    if in_the_field:
        histories = [as_in_the_field(unit, fleet.lives[unit.name], rng) for unit in histories]
    warm_up()
    fits = [seconds_of(fit_fleet, histories, setup) for _ in range(3)]
    fit, live = fit_fleet(histories, setup), simulate_fleet(plant.KIND, 20, seed=1, readings=300)
    seen = [unit.first(count) for unit in live.units for count in range(10, 210, 10)]
    return np.median(fits), np.median([seconds_of(fit.predict, unit) for unit in seen])


def refit():
    """Through the service, which keeps each history's draws."""
    *histories, last = simulate_fleet("linear", SAMPLED + 1).units
    with plant.running("embedded") as (_, server):
        fitted(server.api, "/v1/fleets/warm-up", plant.as_rows([last]), model=MODEL)
        for added in (histories, [last]):
            with Usage(fit=family(server)) as usage:
                fitted(server.api, "/v1/fleets/sampled", plant.as_rows(added), model=MODEL)
            yield usage
