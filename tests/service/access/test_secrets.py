"""Who may see a webhook's secret and address, and how a calendar sends its key."""

from tests.support.fleets import ok, refused


def test_only_saving_a_rule_shows_its_secret(client, fleet, new_key):
    """No courier runs here, and the fleet has no event, so nothing is sent."""
    admin, write, read = (new_key(scope) for scope in ("admin", "write", "read"))
    path, rule = f"{fleet}/alerts/urgent", {"within": 1, "url": "https://127.0.0.1/t0ken"}
    ok(client.put(fleet, json={}, headers=admin))
    with client.settings(webhook_hosts="127.0.0.1"):
        secret = ok(client.put(path, json=rule, headers=admin))["secret"]
        assert ok(client.put(path, json=rule, headers=admin))["secret"] == secret
        refused(client.put(path, json=rule, headers=write), 403)
        for each in ("alerts", "alerts/urgent", "events", "export", "calendar.ics", "jobs"):
            assert secret[6:] not in client.get(f"{fleet}/{each}", headers=admin).text
            reply = client.get(f"{fleet}/{each}", headers=read)
            assert reply.is_success
            assert "t0ken" not in reply.text
        assert ok(client.get(path, headers=admin))["url"] == rule["url"]
        renewed = ok(client.put(f"{path}?new_secret=true", json=rule, headers=admin))["secret"]
    assert renewed.startswith("whsec_")
    assert renewed != secret


def test_attention_shows_only_the_keys_fleets(client, new_key):
    for name in ("mine", "theirs"):
        ok(client.put(f"/v1/fleets/{name}", json={}))
    key = new_key("read", ["mine"])
    assert [f["name"] for f in ok(client.get("/v1/attention", headers=key))["fleets"]] == ["mine"]
    for name in ("theirs", "mistyped"):
        refused(client.get(f"/v1/attention?fleet={name}", headers=key), 404, "fleet_not_found")


def test_only_the_calendar_takes_a_key_as_a_password(client, fleet, new_key):
    ok(client.put(fleet, json={}))
    password = new_key("read")["Authorization"].removeprefix("Bearer ")
    feed = f"{fleet}/calendar.ics"
    assert client.get(feed).headers["www-authenticate"].startswith("Basic")
    assert client.get(feed, auth=("anyone", password)).text.startswith("BEGIN:VCALENDAR")
    refused(client.get(feed, auth=("anyone", "wrong")), 401, "key_invalid")
    refused(client.get(feed, headers={"Authorization": "Basic ="}), 401)
    refused(client.get(f"{fleet}/units", auth=("anyone", password)), 401, "key_required")
