"""Delivery, to receivers that the tests start on loopback."""

import asyncio
import logging
import socket
import time
from datetime import datetime

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.dated import post
from tests.support.fleets import fitted, ok, readings, refused
from tests.support.receivers import receiving
from wearline_service.alerts.courier import Courier
from wearline_service.alerts.deliveries import claim_next, rules_with_deliveries
from wearline_service.alerts.signing import new_secret
from wearline_service.storage.tables import deliveries


@pytest.fixture
def client(any_client):
    with any_client.settings(webhook_hosts="[::1], 127.0.0.1"):
        yield any_client


def alerted(client, fleet, url, **rule):
    """Makes a fleet with a rule, and a unit that raises it. It gives the secret."""
    fitted(client, fleet)
    saved = ok(client.put(f"{fleet}/alerts/urgent", json={"within": 200, "url": url} | rule), 201)
    post(client, fleet, "u", readings(0, 400, 850))
    return saved["secret"]


def deliver(client):
    """Ends the pauses, and makes one attempt at each event."""

    async def once():
        await asyncio.gather(*await Courier(client.db).look())

    with client.db.write() as connection:
        connection.execute(update(deliveries).where(deliveries.c.retry_at > 1).values(retry_at=1))
    asyncio.run(once())


def delivery(client, fleet):
    (event,) = ok(client.get(f"{fleet}/events"))["items"]
    return event["deliveries"][0]


def test_an_event_is_signed_and_sent_again_under_its_id(client, fleet, caplog):
    caplog.set_level(logging.DEBUG, "wearline_service")
    with receiving(503) as receiver:
        secret = alerted(client, fleet, f"{receiver.url}/hook?token=t0ken")
        deliver(client)
        waiting = delivery(client, fleet)
        assert (waiting["status"], waiting["error"]["code"]) == ("pending", "refused")
        assert ok(client.get(f"{fleet}/alerts/urgent"))["pending"] == 1
        deliver(client)
        deliver(client)
    (event,) = ok(client.get(f"{fleet}/events"))["items"]
    (arrived,) = event.pop("deliveries")
    assert (arrived["status"], arrived["attempts"], arrived["error"]) == ("delivered", 2, None)
    assert [call.path for call in receiver.calls] == ["/hook?token=t0ken"] * 2
    for call in receiver.calls:
        assert Webhook(secret).verify(call.body, call.headers) == event
        assert call.headers["webhook-id"] == event["id"]
        with pytest.raises(WebhookVerificationError):
            Webhook(new_secret()).verify(call.body, call.headers)
    assert "webhook did not arrive" in caplog.text
    logged = str([vars(record) for record in caplog.records if record.name.startswith("wearline")])
    assert "t0ken" not in logged
    assert secret[6:] not in logged


@pytest.fixture
def dead_receiver():
    """The URL of a port that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def test_the_pauses_grow_up_to_a_limit_and_then_it_can_be_sent_again(client, fleet, dead_receiver):
    alerted(client, fleet, dead_receiver)
    pauses = []
    with client.settings(webhook_attempts=4):
        for _ in range(5):
            deliver(client)
            if retry_at := delivery(client, fleet)["retry_at"]:
                pauses.append(datetime.fromisoformat(retry_at).timestamp() - time.time())
    assert len(pauses) == 3
    assert pauses[0] < 10
    assert pauses == sorted(pauses)
    failed = delivery(client, fleet)
    assert (failed["status"], failed["attempts"]) == ("failed", 4)
    assert failed["error"]["code"] == "unreachable"
    assert ok(client.get("/v1/attention"))["fleets"][0]["undelivered"] == 1
    with receiving() as receiver:
        ok(client.put(f"{fleet}/alerts/urgent", json={"within": 200, "url": receiver.url}), 200)
        assert ok(client.post(f"{fleet}/alerts/urgent/redeliver"))["pending"] == 1
        deliver(client)
    assert (len(receiver.calls), delivery(client, fleet)["status"]) == (1, "delivered")


def test_no_redirect_or_proxy_is_followed(client, fleet, monkeypatch):
    with receiving() as elsewhere, receiving(307, 302, location=elsewhere.url) as receiver:
        monkeypatch.setenv("ALL_PROXY", elsewhere.url)
        monkeypatch.setenv("NO_PROXY", "")
        monkeypatch.setenv("no_proxy", "")
        alerted(client, fleet, receiver.url)
        deliver(client)
        deliver(client)
    assert (len(receiver.calls), elsewhere.calls) == (2, [])
    assert delivery(client, fleet)["error"]["code"] == "redirected"


def test_the_list_of_hosts_is_checked_again_when_sending(client, fleet):
    with receiving() as receiver:
        alerted(client, fleet, receiver.url)
        with client.settings(webhook_hosts=""):
            deliver(client)
    assert receiver.calls == []
    assert delivery(client, fleet)["error"]["code"] == "host_not_listed"


def test_only_a_listed_host_can_be_saved(client, fleet):
    """No courier runs here, so nothing is sent."""
    ok(client.put(fleet, json={}))
    for url in (
        "http://localhost/",
        "http://127.0.0.1.localhost/",
        "http://127.0.0.1@localhost/",
        "http://localhost#@127.0.0.1",
        "http://localhost\\@127.0.0.1",
        "http://[::1].localhost/",
        "http://user:password@127.0.0.1/",
        "ftp://127.0.0.1/",
        "http://127.0.0.1:99999/",
        "http://127.0.0.1/\r\nHost: localhost",
        "http://xn--/",
        "127.0.0.1",
        "",
    ):
        refused(client.put(f"{fleet}/alerts/a", json={"within": 1, "url": url}), 422)
    ok(client.put(f"{fleet}/alerts/a", json={"within": 1, "url": "HTTPS://[::1]:8443/x"}))


def test_a_silent_receiver_times_out_and_holds_up_no_other(client, fleet):
    with receiving() as silent, receiving() as other:
        silent.open.clear()
        alerted(client, fleet, silent.url)
        ok(client.put(f"{fleet}/alerts/other", json={"within": 200, "url": other.url}))

        async def until_one_ends():
            lanes = await Courier(client.db).look()
            await asyncio.wait(lanes, return_when=asyncio.FIRST_COMPLETED)

        with client.settings(webhook_seconds=600):
            asyncio.run(until_one_ends())
        assert [call.event["rule"] for call in other.calls] == ["other"]
        with client.settings(webhook_seconds=0.05):
            deliver(client)
    first, _ = ok(client.get(f"{fleet}/events"))["items"]
    assert first["deliveries"][0]["error"]["code"] == "timeout"


def test_an_attempt_is_claimed_once_until_its_lease_ends(client, fleet):
    with receiving() as receiver:
        alerted(client, fleet, receiver.url)
    (rule_id,) = rules_with_deliveries(client.db)
    assert (
        claim_next(client.db, rule_id, 0).public_id == claim_next(client.db, rule_id, 99).public_id
    )
    assert claim_next(client.db, rule_id, 99) is None


def test_a_rule_gets_its_own_events_and_those_of_no_rule(client, fleet):
    with receiving() as receiver:
        alerted(client, fleet, f"{receiver.url}/all")
        failures = {"within": 200, "url": f"{receiver.url}/failures", "events": ["unit.failed"]}
        ok(client.put(f"{fleet}/alerts/failures", json=failures))
        post(client, fleet, "u", readings(1000, 1100, 1200))
        deliver(client)
    sent = sorted((call.path, call.event["type"]) for call in receiver.calls)
    assert sent == [("/all", "risk.raised"), ("/all", "unit.failed"), ("/failures", "unit.failed")]
