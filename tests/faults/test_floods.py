"""A real server under more than it should take."""

import itertools
import sys
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.support.fleets import fitted, ok, readings, refused
from tests.support.outside import missing
from tests.support.servers import embedded

pytestmark = pytest.mark.slow
MEGABYTE = 2**20
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("floods")) as running:
        yield running.await_workers()


def test_one_fleets_flood_does_not_starve_another(server, fleet):
    api, other = server.api, fitted(server.api, f"{fleet}-other")
    rows = [{"unit": str(unit)} | reading for unit in range(10_000) for reading in readings(0, 100)]
    flood = ok(api.post(f"{fitted(api, fleet)}/measurements", json=rows))["job"]
    for unit in (f"{other}/units/a", f"{fleet}/units/5000"):
        ok(api.post(f"{unit}/measurements", json=readings(200)))
        assert not ok(api.get(f"{unit}/rul?wait=60"))["stale"]
    assert ok(api.get(f"/v1/jobs/{flood['id']}"))["progress"] < 0.5
    ok(api.delete(fleet))


def test_oversized_requests_are_refused_under_a_cap_on_memory_and_processor_time(server, fleet):
    if sys.platform != "linux":
        missing("only Linux lets us cap another process")
    api, path, process = (
        server.api,
        f"{fleet}/units/a/measurements",
        psutil.Process(server.popen.pid),
    )
    ok(api.put(fleet, json={"threshold": 1}))
    ok(api.post(path, json=readings(0)))
    process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 400 * MEGABYTE,) * 2)
    process.rlimit(psutil.RLIMIT_CPU, (int(sum(process.cpu_times()[:2])) + 20,) * 2)

    many_members = b"{%s}" % b",".join(b'"%d":0' % number for number in range(600_000))
    for body in (
        b"[" * 8 * MEGABYTE,
        b"[%s0]" % (b"[]," * 2 * MEGABYTE),
        many_members,
        b"[%s]" % many_members,
    ):
        refused(api.post(path, content=body, headers=JSON), 422)
    refused(api.put(fleet, content=many_members, headers=JSON), 413)
    with suppress(httpx.WriteError):  # the server may hang up before a gigabyte has been sent
        refused(api.post(path, content=itertools.repeat(b" " * MEGABYTE, 1000), headers=JSON), 413)
    assert ok(api.get(f"{fleet}/units/a"))["measurements"] == 1
