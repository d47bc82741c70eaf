"""Posts measurements while something goes wrong, and checks afterwards that nothing was lost."""

import itertools
import threading
import time
from collections import Counter, defaultdict
from contextlib import contextmanager

import httpx
import psutil

from tests.support.fleets import ok, readings
from tests.support.servers import PATIENCE, eventually

QUICK = {"lease_seconds": 4, "sweep_seconds": 0.3}


class Traffic:
    """A thread for each server. All post to the same few units, so that they race."""

    def __init__(self, servers, fleet, units=3):
        self.servers, self.fleet, self.names = (
            servers,
            fleet,
            [f"unit {number}" for number in range(units)],
        )
        self.acknowledged, self.statuses = defaultdict(set), Counter()
        self._counter, self._stopped = itertools.count(), threading.Event()

    def _post(self, server):
        with httpx.Client(base_url=server.url, timeout=PATIENCE, trust_env=False) as api:
            while not self._stopped.wait(0.02):
                number = next(self._counter)
                name, (reading,) = self.names[number % len(self.names)], readings(number / 10)
                try:
                    status = api.post(
                        f"{self.fleet}/units/{name}/measurements", json=reading
                    ).status_code
                except httpx.TransportError:
                    status = None
                if status == 202:
                    self.acknowledged[name].add((reading["cycle"], reading["value"]))
                self.statuses[status] += 1

    def meets(self, status=202, times=6):
        """Waits until so many more posts have had this answer."""
        goal = self.statuses[status] + times
        eventually(lambda: self.statuses[status] >= goal)

    @contextmanager
    def flowing(self):
        threads = [threading.Thread(target=self._post, args=[server]) for server in self.servers]
        for thread in threads:
            thread.start()
        try:
            self.meets()
            yield self
        finally:
            self._stopped.set()
            for thread in threads:
                thread.join()


@contextmanager
def nothing_lost(servers, fleet, allowed=()):
    """Traffic flows through the block, which ends the fault. Posts get 202 or what is `allowed`."""
    with Traffic(servers, fleet).flowing() as traffic:
        yield traffic
        traffic.meets()
    assert set(traffic.statuses) <= {202, *allowed}, traffic.statuses
    api = servers[0].api
    await_calm(api, fleet)
    for name, acknowledged in traffic.acknowledged.items():
        points = _stored_points(api, f"{fleet}/units/{name}")
        assert len(points) == len(set(points))
        assert acknowledged <= set(points)
        for server in servers:
            rul = ok(server.api.get(f"{fleet}/units/{name}/rul"), 200)
            assert (rul["stale"], rul["measurements"], rul["cycle"]) == (
                False,
                len(points),
                points[-1][0],
            )


def _stored_points(api, unit):
    points, cursor = [], ""
    while cursor is not None:
        page = ok(api.get(f"{unit}/measurements", params={"limit": 10_000, "cursor": cursor}))
        points += [(reading["cycle"], reading["value"]) for reading in page["items"]]
        cursor = page["next"]
    return points


def await_calm(api, fleet):
    """No job is left, and no unit stale. It asks without `wait`, which would help things along."""

    def calm():
        jobs, units = api.get(f"{fleet}/jobs"), api.get(f"{fleet}/units?role=live&limit=10000")
        time.sleep(0.1)
        return (
            jobs.is_success
            and units.is_success
            and not jobs.json()["items"]
            and not any(unit["stale"] for unit in units.json()["items"])
        )

    eventually(calm)


def await_gone(processes):
    def gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert processes
    eventually(lambda: all(map(gone, processes)))
