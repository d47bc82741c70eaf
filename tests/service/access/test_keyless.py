"""A service with no key, one whose last key is gone, and one that cannot read its keys."""

import pytest
from fastapi.testclient import TestClient

from tests.support.fleets import ok, refused
from wearline_service.access.keyless import exposure_on
from wearline_service.access.keys import revoke_key
from wearline_service.app import create_app
from wearline_service.errors import CannotRun, DatabaseAway


def as_if_on(host, db, *, allow_no_key=False, host_names=()):
    """Nothing listens: the app only believes that it does."""
    exposure = exposure_on(db, host, allow_no_key=allow_no_key, host_names=host_names)
    return TestClient(create_app(db, exposure), "http://127.0.0.1")


@pytest.mark.parametrize(
    "host", ["localhost", "LOCALHOST.:8000", "127.0.0.1:8000", "[::1]:8000", "192.0.2.1"]
)
def test_its_own_page_is_served(client, fleet, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    ok(client.put(fleet, json={"threshold": 1}, headers=headers), 201)


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.example", "127.0.0.1.example:80", "a@localhost", "[", ""]
)
def test_a_name_pointed_at_this_machine_is_refused(client, host):
    assert "--allow-host" in refused(
        client.get("/v1/fleets", headers={"Host": host}), 403, "host_not_allowed"
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {
            "Origin": "https://other.example",
            "Sec-Fetch-Site": "cross-site",
            "Sec-Fetch-Dest": "document",
        },
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_another_sites_page_is_refused(client, fleet, headers):
    ok(client.put(fleet, json={"threshold": 1}))
    form = client.post(f"{fleet}/measurements", content="unit,cycle,value\na,1,1", headers=headers)
    refused(form, 403, "origin_not_allowed")
    assert not ok(client.get(f"{fleet}/units"))["items"]


def test_a_link_from_another_site_can_be_followed(client):
    ok(
        client.get(
            "/v1/fleets", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
        )
    )


def test_with_a_key_any_host_name_will_do(client, new_key):
    ok(client.get("/v1/fleets", headers=new_key("read") | {"Host": "plant.example"}))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1"])
def test_beyond_loopback_it_needs_a_key_or_leave(client, host):
    with pytest.raises(CannotRun, match=r"keys create.*--allow-no-key"):
        as_if_on(host, client.db)
    with as_if_on(host, client.db, allow_no_key=True, host_names=["Plant.example"]) as exposed:
        ok(exposed.get("/v1/fleets", headers={"Host": "plant.example:8000"}))
        refused(exposed.get("/v1/fleets", headers={"Host": "other.example"}), 403)


@pytest.mark.parametrize(
    ("host", "forget", "status"),
    [
        ("127.0.0.1", False, 401),
        ("127.0.0.1", True, 200),
        ("0.0.0.0", False, 401),
        ("0.0.0.0", True, 401),
    ],
)
def test_only_forgetting_the_last_key_on_loopback_opens_a_service(
    client, new_key, host, forget, status
):
    with as_if_on(host, client.db, allow_no_key=True) as started_before:
        ok(started_before.get("/v1/fleets", headers=new_key("read")))
        with as_if_on(host, client.db) as started_after:
            with client.db.write() as connection:
                revoke_key(connection, "read", forget=forget)
            assert [
                each.get("/v1/fleets").status_code for each in (started_before, started_after)
            ] == [status] * 2


def test_while_the_keys_cannot_be_read_only_health_and_metrics_answer(client, new_key, monkeypatch):
    def fail(_):
        raise DatabaseAway("gone")

    key = new_key("read")
    ok(client.get("/v1/fleets", headers=key))
    with monkeypatch.context() as outage:
        outage.setattr("wearline_service.access.keyring.read_keys", fail)
        refused(client.get("/v1/fleets", headers=key), 503, "database_unavailable")
        assert [client.get("/metrics", headers=each).status_code for each in (key, {})] == [
            200,
            401,
        ]
        ok(client.get("/healthz"))
        with as_if_on("127.0.0.1", client.db) as new:
            refused(new.get("/metrics"), 503)
    ok(client.get("/v1/fleets", headers=key))
