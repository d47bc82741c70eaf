"""Updates a second with one Celery worker and with two, and which process pays for a reading."""

import itertools
import time

import psutil

from benchmarks import plant, wire
from benchmarks.meters import Usage, family
from benchmarks.table import Row, at_least, duration, figure

UNITS, READINGS = 5000, 50
SINGLE_POSTS = 1000
PACE = 0.015  # seconds between single posts: each then gets a job of its own, which is the dearest way


def rows():
    units, next_reading = plant.live_units(UNITS, READINGS), itertools.count(READINGS)
    with plant.running("distributed") as (deployment, server):
        plant.install(server, units, READINGS)
        deployment.processes[0].stop()  # the default worker, which catches up in two processes
        groups, drains = {"API": family(server), "workers": [], "client": [psutil.Process()]}, []
        for _ in range(2):
            worker = deployment.worker("--queues", "updates")
            plant.await_rest(deployment)
            groups["workers"] += family(worker)
            with Usage(**groups) as in_bulk:
                plant.report(server, units, next(next_reading))
                with Usage() as drain:
                    plant.await_fresh(server)
            drains.append(drain)
        with Usage(**groups) as one_by_one:
            post_singly(server, units[:SINGLE_POSTS], next(next_reading))
    one, two = (f"{figure(UNITS / each.seconds)} on {figure(each.cores('machine'))} cores" for each in drains)
    gain = drains[0].seconds / drains[1].seconds
    yield Row("Updates a second, two Celery workers", two, f"one worker {one}", at_least(1.6, gain, "times as many"))
    yield Row(f"Processor time for a reading and its update, {UNITS:,} to a request", shares(in_bulk, UNITS))
    yield Row("The same, one to a request", shares(one_by_one, SINGLE_POSTS))


def post_singly(server, units, index):
    with wire.Connection(server.url) as connection:
        for unit in units:
            connection.ask(wire.post(f"{plant.FLEET}/units/{unit.name}/measurements", plant.reading(unit, index)))
            time.sleep(PACE)
    plant.await_fresh(server)


def shares(usage, readings):
    """PostgreSQL and Redis are charged with all that the machine did beside our own processes."""
    cpu = usage.cpu
    rest = cpu["machine"] - cpu["API"] - cpu["workers"] - cpu["client"]
    parts = {"API": cpu["API"], "workers": cpu["workers"], "PostgreSQL and Redis": rest}
    return ", ".join(f"{name} {duration(seconds / readings)}" for name, seconds in parts.items())
