"""How long a large fleet is stale after a refit, and what it takes on disk."""

import sqlite3
from contextlib import closing

import psycopg

from benchmarks import plant
from benchmarks.meters import Usage
from benchmarks.table import Row, duration, figure
from prognostics.simulate import simulate_fleet
from tests.support.fleets import ok

UNITS, READINGS = 10_000, 50


def rows():
    units = plant.live_units(UNITS, READINGS)
    history = [
        row | {"unit": "one more"}
        for row in plant.as_rows(simulate_fleet(plant.KIND, 1, seed=2).units)
    ]
    for setup in plant.SETUPS:
        with plant.running(setup) as (deployment, server):
            plant.install(server, units, READINGS)
            stored = bytes_stored(deployment)
            with Usage() as usage:
                ok(server.api.post(f"{plant.FLEET}/histories", json=history))
                plant.await_fresh(server)
        yield Row(
            f"From one more history to {UNITS:,} fresh predictions, {setup}",
            f"{duration(usage.seconds)} on {figure(usage.cores('machine'))} cores",
        )
        yield Row(
            f"Bytes stored, with indexes, {setup}",
            f"{figure((stored['units'] + stored['latest_predictions']) / UNITS)} a unit, "
            f"{figure(stored['measurements'] / (UNITS * READINGS))} a reading, "
            f"{figure(stored['predictions'] / UNITS)} a past prediction",
        )


def bytes_stored(deployment):
    """By table."""
    if url := deployment.settings.get("database_url"):
        with psycopg.connect(url) as connection:
            return dict(
                connection.execute(
                    "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
                )
            )
    with closing(sqlite3.connect(deployment.settings["data_dir"] / "wearline.db")) as connection:
        sizes = (
            "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) GROUP BY 1"
        )
        return dict(connection.execute(sizes))
