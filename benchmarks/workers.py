"""Updates a second with one Celery worker and with two, and which process pays for a reading."""

import itertools
import time

import numpy as np
import psutil

from benchmarks import plant, wire
from benchmarks.meters import Usage, family
from benchmarks.table import Row, at_least, duration, figure

UNITS, READINGS = 2000, 50
ROUNDS = 3  # in each of the turns: one worker, two, and one again
SINGLE_POSTS = 500
PACE = (
    0.015  # seconds between single posts: each then gets a job of its own, which is the dearest way
)


def rows():
    units, next_reading = plant.live_units(UNITS, READINGS), itertools.count(READINGS)
    with plant.running("distributed") as (deployment, server):
        plant.install(server, units, READINGS)
        deployment.processes[0].stop()  # the default worker, which catches up in two processes

        def drains():
            for _ in range(ROUNDS):
                plant.report(server, units, next(next_reading))
                with Usage() as usage:
                    plant.await_fresh(server)
                yield UNITS / usage.seconds, usage.cores("machine")

        first = updater(deployment)
        alone = list(drains())
        second = updater(deployment)
        groups = {
            "API": family(server),
            "workers": family(first) + family(second),
            "client": [psutil.Process()],
        }
        with Usage(**groups) as in_bulk:
            together = list(drains())
        with Usage(**groups) as one_by_one:
            post_singly(server, units[:SINGLE_POSTS], next(next_reading))
        second.stop()
        alone += drains()
    (one, one_cores), (two, two_cores) = np.median(alone, axis=0), np.median(together, axis=0)
    yield Row(
        "Updates a second, two Celery workers",
        f"{figure(two)} on {figure(two_cores)} cores",
        f"one worker {figure(one)} on {figure(one_cores)} cores",
        at_least(1.6, two / one, "times as many"),
    )
    yield Row(
        f"Processor time for a reading and its update, {UNITS:,} to a request",
        shares(in_bulk, ROUNDS * UNITS),
    )
    yield Row("The same, one to a request", shares(one_by_one, SINGLE_POSTS))


def updater(deployment):
    worker = deployment.worker("--queues", "updates")
    plant.await_rest(deployment)
    return worker


def post_singly(server, units, index):
    with wire.Connection(server.url) as connection:
        for unit in units:
            connection.ask(
                wire.post(
                    f"{plant.FLEET}/units/{unit.name}/measurements", plant.reading(unit, index)
                )
            )
            time.sleep(PACE)
    plant.await_fresh(server)


def shares(usage, readings):
    """PostgreSQL and Redis are charged with all that the machine did beside our own processes."""
    cpu = usage.cpu
    rest = cpu["machine"] - cpu["API"] - cpu["workers"] - cpu["client"]
    parts = {"API": cpu["API"], "workers": cpu["workers"], "PostgreSQL and Redis": rest}
    return ", ".join(f"{name} {duration(seconds / readings)}" for name, seconds in parts.items())
