"""From posting a reading to holding the RUL that takes it in, one request at a time."""

import numpy as np

from benchmarks import plant, wire
from benchmarks.meters import seconds_of
from benchmarks.table import Row, at_most, duration

FEW, MANY = 200, 1500  # readings stored
UNITS, ROUNDS = 40, 15  # of each size; every round adds a reading to each
HEALTH = wire.get("/healthz")


def rows():
    for setup in plant.SETUPS:
        health, few, many = measure(setup)
        yield Row(
            f"POST to fresh RUL, {FEW} readings stored, {setup}",
            spread(few),
            f"`/healthz` {duration(np.median(health))}",
            at_most(40, np.median(few) / np.median(health), "round trips"),
        )
        yield Row(
            f"The same with {MANY:,} stored, {setup}",
            spread(many),
            f"with {FEW}",
            at_most(2, np.median(many) / np.median(few), "times as long"),
        )


def measure(setup):
    """The three take turns, so that a change in the machine's mood meets them all."""
    units = {stored: plant.live_units(UNITS, stored) for stored in (FEW, MANY)}
    health, waits = [], {FEW: [], MANY: []}
    with plant.running(setup) as (_, server), wire.Connection(server.url) as connection:
        for stored in units:
            plant.install(server, units[stored], stored)
        for added in range(ROUNDS):
            health += [seconds_of(connection.ask, HEALTH) for _ in range(200)]
            for stored in units:
                for unit in units[stored]:
                    path, news = (
                        f"{plant.FLEET}/units/{unit.name}",
                        [plant.reading(unit, stored + added)],
                    )
                    waits[stored].append(seconds_of(plant.post_and_wait, connection, path, news))
    return health, waits[FEW], waits[MANY]


def spread(waits):
    return (
        f"median {duration(np.median(waits))}, 99th percentile {duration(np.quantile(waits, 0.99))}"
    )
