"""1,000 units and 100,000 measurements, with faults on the way."""

import signal
import time
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.support.fleets import fitted, ok, readings
from tests.support.own_servers import OwnPostgresql, OwnRedis, open_folder
from tests.support.servers import Deployment, eventually
from tests.support.traffic import QUICK, await_calm

pytestmark = pytest.mark.slow
UNITS, ROUNDS, EACH_ROUND = 1000, 10, 10
MEGABYTE = 2**20


def post_until_acknowledged(api, path, rows):
    def acknowledged():
        with suppress(httpx.TransportError):
            reply = api.post(path, json=rows)
            assert reply.status_code in (202, 503), reply.text
            return reply.status_code == 202

    eventually(acknowledged)


def post_round(api, fleet, number):
    new = readings(*range(5 * number * EACH_ROUND, 5 * (number + 1) * EACH_ROUND, 5))
    for unit in range(50):
        post_until_acknowledged(api, f"{fleet}/units/{unit}/measurements", new)
    for first in range(50, UNITS, 95):
        rows = [
            {"unit": str(unit)} | reading for unit in range(first, first + 95) for reading in new
        ]
        post_until_acknowledged(api, f"{fleet}/measurements", rows)


def memory(server, worker):
    updater = next(child for child in worker.children() if "updates" in child.cmdline())
    return {
        process.pid: process.memory_info().rss
        for process in (psutil.Process(server.popen.pid), updater)
    }


def test_a_soak_loses_nothing_and_its_memory_stays_level(tmp_path, fleet):
    with (
        open_folder() as folder,
        OwnPostgresql(folder) as postgresql,
        OwnRedis(tmp_path) as redis,
        Deployment(
            tmp_path, database_url=postgresql.url, broker_url=redis.url, **QUICK
        ) as deployment,
    ):
        assert deployment.run("migrate").returncode == 0
        worker, server = deployment.worker(), deployment.serve()
        fitted(server.api, fleet)

        def restart(process):
            process.stop(signal.SIGKILL)
            process.start()

        def outage(of):
            with of.down():
                time.sleep(0.5)

        faults = {
            0: lambda: restart(server),
            1: lambda: restart(worker),
            4: redis.client.flushall,
            5: lambda: outage(postgresql),
            6: lambda: outage(redis),
            7: lambda: post_until_acknowledged(server.api, f"{fleet}/fits", None),
        }
        for number in range(ROUNDS):
            post_round(server.api, fleet, number)
            if number in faults:
                faults[number]()  # while the round's updates are under way
            if number == 3:
                await_calm(server.api, fleet)
                early = memory(server, worker)
        await_calm(server.api, fleet)

        late = memory(server, worker)
        assert all(late[pid] < early[pid] + 30 * MEGABYTE for pid in early), (early, late)
        expected = readings(*range(0, 5 * ROUNDS * EACH_ROUND, 5))
        series = ok(server.api.get(f"{fleet}/series?role=live&limit=1000"))["items"]
        assert [(unit["cycles"], unit["values"]) for unit in series] == UNITS * [
            ([reading["cycle"] for reading in expected], [reading["value"] for reading in expected])
        ]
        listed = ok(server.api.get(f"{fleet}/units?role=live&limit=1000"))["items"]
        assert {(unit["measurements"], unit["cycle"]) for unit in listed} == {
            (100, expected[-1]["cycle"])
        }
