"""An event reaches its receiver through killed processes and a lost broker."""

from contextlib import ExitStack, suppress
from signal import SIGKILL

import psutil
import pytest
from standardwebhooks import Webhook

from tests.support.databases import postgresql_database
from tests.support.dated import DAY, by_date
from tests.support.fleets import fitted, ok, readings
from tests.support.own_servers import OwnRedis
from tests.support.receivers import receiving
from tests.support.servers import Deployment, eventually
from tests.support.traffic import QUICK

pytestmark = pytest.mark.slow


def kill(process):
    children = process.children()
    process.stop(SIGKILL)
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()


@pytest.mark.parametrize("setup", ["embedded", "distributed"])
def test_an_event_survives_and_a_hanging_receiver_delays_no_update(tmp_path, fleet, setup):
    with ExitStack() as stack:
        settings = QUICK | {
            "webhook_hosts": "127.0.0.1",
            "webhook_seconds": 3,
            "log_level": "debug",
        }
        redis = None
        if setup == "distributed":
            redis = stack.enter_context(OwnRedis(tmp_path))
            database = stack.enter_context(postgresql_database())
            settings |= {"database_url": database, "broker_url": redis.url}
        receiver = stack.enter_context(receiving())
        deployment = stack.enter_context(Deployment(tmp_path, **settings))
        if redis:
            assert deployment.run("migrate").returncode == 0
            deployment.worker()
        server = deployment.serve()
        api = server.api
        fitted(api, fleet, clock="days")
        rule = {"within": 200, "url": receiver.url}
        secret = ok(api.put(f"{fleet}/alerts/urgent", json=rule))["secret"]

        receiver.open.clear()
        ok(api.post(f"{fleet}/units/worn/measurements", json=readings(0, 400, 850)))
        eventually(lambda: receiver.calls)
        # It has been unread for three usual gaps, less a few seconds.
        soon_silent = by_date(100, last_read=150 - 5 / DAY)
        ok(api.post(f"{fleet}/units/silent/measurements", json=soon_silent))
        assert not ok(api.get(f"{fleet}/units/silent/rul?wait=60"))["stale"]

        for process in deployment.processes:
            kill(process)
        if redis:
            redis.popen.kill()
        before = len(receiver.calls)
        receiver.open.set()
        server.start()

        def all_delivered():
            events = ok(api.get(f"{fleet}/events"))["items"]
            statuses = [event["deliveries"][0]["status"] for event in events]
            return statuses == ["delivered"] * 2 and events

        events = eventually(all_delivered)
    assert [event["type"] for event in events] == ["risk.raised", "unit.overdue"]
    ids = [Webhook(secret).verify(call.body, call.headers)["id"] for call in receiver.calls]
    assert ids[0] == events[0]["id"]
    assert set(ids[before:]) == {event["id"] for event in events}
    assert all(secret[6:] not in process.log.read_text() for process in deployment.processes)
