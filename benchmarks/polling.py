"""Polls a second from one API process, beside a FastAPI route that does nothing."""

import sys

import numpy as np
from fastapi import FastAPI

from benchmarks import plant, wire
from benchmarks.table import Row, Verdict, at_least, figure
from tests.support.outside import ROOT
from tests.support.servers import Server, environment

UNITS, READINGS = 500, 50
ROUNDS, REPEATS = 5, 10

bare = FastAPI()


@bare.get("/readyz")
async def nothing():
    return {"status": "ok"}


def rows():
    for setup in plant.SETUPS:
        first, repeated, beside = np.median(list(measure(setup)), axis=0)
        peer = f"bare FastAPI route {figure(beside)}"
        yield Row(
            f"Polls of RUL a second, {setup}",
            figure(repeated),
            peer,
            at_least(0.5, repeated / beside, "of it"),
        )
        yield Row(
            f"The same if every poll finds a new prediction, {setup}",
            figure(first),
            peer,
            Verdict(f"{figure(first / beside)} of it"),
        )


def measure(setup):
    """In each round every unit gets a reading, and is then polled once and again and again."""
    units = plant.live_units(UNITS, READINGS)
    polls = [wire.get(f"{plant.FLEET}/units/{unit.name}/rul?q=0.05&q=0.5&q=0.95") for unit in units]
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        f"{__name__}:bare",
        "--no-access-log",
        "--no-server-header",
    ]
    with plant.running(setup) as (deployment, server):
        peer = Server(
            [*command, "--app-dir", str(ROOT)], environment(), deployment.folder / "bare.log"
        )
        deployment.callback(peer.stop)
        peer.start()
        plant.install(server, units, READINGS)
        for added in range(ROUNDS):
            plant.report(server, units, READINGS + added)
            plant.await_fresh(server)
            yield (
                wire.requests_a_second(server.url, polls),
                wire.requests_a_second(server.url, polls * REPEATS),
                wire.requests_a_second(peer.url, [wire.get("/readyz")] * UNITS * REPEATS),
            )
