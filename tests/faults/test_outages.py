"""Redis, PostgreSQL and the disk fail while measurements are being posted."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support.fleets import fitted, ok, readings, refused
from tests.support.own_servers import OwnPostgresql, OwnRedis, filled, small_disk
from tests.support.servers import Deployment, embedded, eventually
from tests.support.traffic import QUICK, nothing_lost

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outages")
    with ExitStack() as stack:
        disk = stack.enter_context(small_disk(150))
        postgresql, redis = (
            stack.enter_context(OwnPostgresql(disk)),
            stack.enter_context(OwnRedis(folder)),
        )
        deployment = stack.enter_context(
            Deployment(folder, database_url=postgresql.url, broker_url=redis.url, **QUICK)
        )
        assert deployment.run("migrate").returncode == 0
        deployment.worker()
        yield SimpleNamespace(
            server=deployment.serve(), postgresql=postgresql, redis=redis, disk=disk
        )


def test_redis_is_flushed(plant, fleet):
    api = plant.server.api
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet) as traffic:
        eventually(lambda: plant.redis.client.keys(f"wearline:fit:{ok(api.get(fleet))['fit']}"))
        for _ in range(5):
            plant.redis.client.flushall()
            traffic.meets(times=2)


@pytest.mark.parametrize("fault", ["down", "silent"])
def test_while_redis_is_away_posts_are_stored(plant, fleet, fault):
    api = plant.server.api
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet) as traffic, getattr(plant.redis, fault)():
        assert ok(api.get("/readyz")) == {
            "status": "degraded",
            "parts": {"database": True, "broker": False, "workers": False},
        }
        ok(api.post(f"{fleet}/units/only then/measurements", json=readings(0)))
        ok(api.post(f"{fleet}/fits"))
        traffic.meets(times=100)
        assert ok(api.get(f"{fleet}/units/only then/rul"))["stale"]
    plant.server.await_workers()


def test_while_postgresql_is_away_the_answer_is_503(plant, fleet):
    api, rul = plant.server.api, f"{fleet}/units/unit 0/rul?wait=30"
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet, allowed=[503]) as traffic:
        ok(api.get(rul))
        with plant.postgresql.down():
            traffic.meets(503, times=20)
            for path in (rul, fleet, "/readyz"):
                refused(api.get(path), 503, "database_unavailable")
            ok(api.get("/healthz"))
            assert 'wearline_up{part="database"} 0.0' in api.get("/metrics").text


def fill_up(server, fleet, disk, recover=lambda: None):
    fitted(server.api, fleet)
    with nothing_lost([server], fleet, allowed=[503]):
        with filled(disk):
            large = server.api.post(
                f"{fleet}/units/large/measurements", json=readings(*range(150_000))
            )
            refused(large, 503, "database_unavailable")
            refused(server.api.get("/readyz"), 503)
        recover()
    refused(server.api.get(f"{fleet}/units/large"), 404)
    eventually(server.answers)


def test_the_disk_of_postgresql_is_full(plant, fleet):
    fill_up(
        plant.server, fleet, plant.disk, plant.postgresql.start
    )  # with no room for its log, it shuts down


def test_the_disk_of_the_embedded_store_is_full(tmp_path, fleet):
    with small_disk(30) as disk, embedded(tmp_path, data_dir=disk, **QUICK) as server:
        fill_up(server, fleet, disk)
