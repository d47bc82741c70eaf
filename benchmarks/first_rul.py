"""From an empty environment to the first RUL, with nothing compiled."""

import subprocess
import sys
import time

from benchmarks import plant, wire
from benchmarks.meters import seconds_of
from benchmarks.table import Row, duration
from prognostics.simulate import simulate_fleet
from tests.support.fleets import fitted
from tests.support.outside import ROOT
from tests.support.servers import Deployment

READINGS = 25


def rows():
    with plant.scratch() as folder:
        installing = seconds_of(install, folder / "venv")
        first, later = (serve_once(folder, name) for name in ("first", "later"))
    yield Row(
        "Fresh install to first RUL",
        f"{duration(installing + first)}: installing {duration(installing)}, "
        f"then {duration(first)} to start, compile, fit and predict",
        f"a later start {duration(later)}",
    )


def install(environment):
    """From uv's cache, filled by the benchmarks' install: a download would time the network."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    options = [
        "--compile-bytecode",
        "--python",
        environment,
        "--constraint",
        ROOT / "constraints.txt",
    ]
    subprocess.run([*uv, "pip", "install", *options, ROOT], check=True)


def serve_once(folder, name):
    histories = plant.as_rows(simulate_fleet(plant.KIND, plant.HISTORIES).units)
    (unit,) = plant.live_units(1, READINGS)
    readings, started = (
        [plant.reading(unit, index) for index in range(READINGS)],
        time.perf_counter(),
    )
    with Deployment(folder, [folder / "venv/bin/wearline"], data_dir=folder / name) as deployment:
        server = deployment.serve()
        fitted(server.api, plant.FLEET, histories)
        with wire.Connection(server.url) as connection:
            plant.post_and_wait(connection, f"{plant.FLEET}/units/live", readings)
        return time.perf_counter() - started
