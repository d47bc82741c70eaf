"""A running service, and a simulated fleet to put in it."""

import json
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from benchmarks import wire
from benchmarks.meters import Usage, family
from prognostics.simulate import simulate_fleet
from tests.support import servers
from tests.support.fleets import finished, fitted, ok
from wearline_worker.processes import HEAD_START_SECONDS

FLEET = "/v1/fleets/plant"
KIND = "fade"
HISTORIES = 50
SETUPS = {"embedded": servers.Deployment, "distributed": servers.distributed}
SHAPES = 200  # live units repeat these: quicker to simulate, and no less work for the service


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory(prefix="wearline-bench-") as folder:
        yield Path(folder)


@contextmanager
def running(setup):
    """A deployment with default settings, and its server, in which FLEET has a fit."""
    with scratch() as folder, SETUPS[setup](folder) as deployment:
        if setup == "distributed":
            deployment.worker()
        server = deployment.serve()
        fitted(server.api, FLEET, as_rows(simulate_fleet(KIND, HISTORIES).units))
        await_rest(deployment)
        yield deployment, server


def await_rest(deployment):
    """Until the last worker has started, and loaded what it needs."""

    def resting():
        with Usage(ours=[process for command in commands for process in family(command)]) as usage:
            time.sleep(0.5)
        return usage.cores("ours") < 0.1

    commands = [command for command in deployment.processes if command.popen.poll() is None]
    time.sleep(HEAD_START_SECONDS)
    servers.eventually(resting)


def as_rows(units):
    return [
        {"unit": unit.name, "cycle": cycle, "value": value}
        for unit in units
        for cycle, value in zip(unit.cycles.tolist(), unit.values.tolist(), strict=True)
    ]


def live_units(count, readings):
    """Units with this many readings by the middle of a typical life, and more to come."""
    shapes = simulate_fleet(KIND, min(count, SHAPES), seed=1, readings=2 * readings).units
    return [
        replace(shapes[index % SHAPES], name=f"unit-{readings}-{index}") for index in range(count)
    ]


def reading(unit, index):
    return {"cycle": float(unit.cycles[index]), "value": float(unit.values[index])}


def install(server, units, readings):
    """Posts their first readings, and waits for their predictions."""
    lines = (
        f"{unit.name},{cycle},{value}\n"
        for unit in units
        for cycle, value in zip(
            unit.cycles[:readings].tolist(), unit.values[:readings].tolist(), strict=True
        )
    )
    table = "unit,cycle,value\n" + "".join(lines)
    ok(
        server.api.post(
            f"{FLEET}/measurements", content=table, headers={"Content-Type": "text/csv"}
        )
    )
    await_fresh(server)


def report(server, units, index):
    """Posts one more reading of each, in one request."""
    ok(
        server.api.post(
            f"{FLEET}/measurements",
            json=[{"unit": unit.name} | reading(unit, index) for unit in units],
        )
    )


def post_and_wait(connection, unit_path, readings):
    connection.ask(wire.post(f"{unit_path}/measurements", readings))
    rul = json.loads(connection.ask(wire.get(f"{unit_path}/rul?wait=60")))
    assert (rul["cycle"], rul["stale"]) == (readings[-1]["cycle"], False), rul


def await_fresh(server):
    """Until the fleet has no work left, and every unit has taken in all that is stored."""
    while jobs := ok(server.api.get(f"{FLEET}/jobs"))["items"]:
        assert finished(server.api, jobs[0])["status"] == "succeeded"
    assert "wearline_stale_units 0.0" in server.api.get("/metrics").text
