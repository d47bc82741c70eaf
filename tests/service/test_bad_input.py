"""Bad input and input past a limit: a problem that names the cause, and nothing stored."""

import pytest

from tests.support.fleets import fitted, history_rows, ok, readings, refused

JSON = {"Content-Type": "application/json"}


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (b'{"cycle": 1, "value": NaN}', "value"),
        (b'{"cycle": 1e999, "value": 1}', "cycle"),
        (b'{"cycle": 1%s, "value": 1}' % (b"0" * 400), "cycle"),
        (b'{"cycle": -1, "value": 1}', "cycle"),
        (b'{"cycle": 1, "value": true}', "value"),
        (b'{"cycle": "1", "value": 1}', "cycle"),
        (b'[{"cycle": 1, "value": 1}, {"value": 2}]', "[1].cycle"),
        (b'{"cycle": 1, "vaule": 1}', "vaule"),
        (b'{"cycle": 1, "maintenance": "washed"}', "upkeep"),
        (b'{"cycle": 1, "outcome": "failed"}', "/retire"),
        (b'{"cycle": 1, "value": 1, "valeu": 1}', "valeu"),
        (b'{"cycle": 1, "value": 1, "measured_at": "today"}', "measured_at"),
        (b'{"cycle": 1, "value": 1, "measured_at": "0001-01-01T00:00+14:00"}', "measured_at"),
        (b'{"cycle": 1, "value": 1, "\\ud800": 1}', "JSON"),
        (b'{"cycle": 1,', "line 1"),
        (b"\xff\xfe", "JSON"),
        (b"[" * 100_000, "recursion"),
        (b"[]", "at least one"),
        (b"", "body"),
    ],
    ids=lambda value: ascii(value[:40]),
)
def test_a_bad_measurement(client, fleet, body, named):
    ok(client.put(fleet, json={"threshold": 1}))
    assert named in refused(
        client.post(f"{fleet}/units/a/measurements", content=body, headers=JSON), 422
    )
    assert ok(client.get(fleet))["live_units"] == 0


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"treshold": 1}, "treshold"),
        ({"relative": "ratio"}, "threshold"),
        ({"model": {"path": {"kind": "linear"}}}, "threshold"),
        ({"find_maintenance": 0}, "find_maintenance"),
        ({"threshold": True}, "threshold"),
        ({"threshold": 1, "direction": "up"}, "direction"),
        ({"threshold": 1, "seed": -1}, "seed"),
        ({"threshold": 1, "value_unit": "m\0"}, "value_unit"),
        ({"threshold": 1, "model": {"path": {"kind": "spline"}}}, "path"),
        (
            {"threshold": 1, "model": {"path": {"kind": "linear"}, "draws": {"unit": 10**9}}},
            "model.draws.unit",
        ),
    ],
)
def test_bad_settings(client, fleet, settings, named):
    assert named in refused(client.put(fleet, json=settings), 422)
    refused(client.get(fleet), 404)


@pytest.mark.parametrize(
    ("path", "status"),
    [
        *(
            (f"/v1/fleets/{name}", 422)
            for name in ("%00", "%FF", "%0A", "%2E%2E", "%E2%80%AE", "x" * 129)
        ),
        *(
            (f"F/units/a/rul?{query}", 422)
            for query in ("q=0", "q=1", "q=nan", "wait=61", "wait=nan", "at_cycle=inf")
        ),
        *(
            (f"F/units/a/{part}?cursor={c}", 422)
            for part in ("measurements", "rul/history")
            for c in ("!", "bmFu", "AA")
        ),
        ("F/units/a/measurements?limit=10001", 422),
        ("F/forecast?cycle=1", 422),
        ("F/fits/%00", 404),
        ("F/backtests/%00", 404),
        ("/v1/jobs/%00", 404),
        ("/v1/jobs/%FF", 404),
        ("/v1/nothing", 404),
        ("F/histories", 405),
    ],
)
def test_a_bad_address(any_client, fleet, path, status):
    ok(any_client.put(fleet, json={"threshold": 1}))
    ok(any_client.put(f"{fleet}/units/a", json={}))
    refused(any_client.get(fleet + path[1:] if path[0] == "F" else path), status)


def test_a_form_is_not_taken_for_json(client, fleet):
    assert "--json" in refused(client.put(fleet, data={"threshold": 1}), 415)


def test_a_body_past_the_limit_is_refused_with_or_without_a_length(client, fleet):
    with client.settings(max_json_bytes=100):
        refused(client.put(fleet, content=b" " * 101, headers=JSON), 413)
        refused(client.put(fleet, content=iter([b" " * 60] * 2), headers=JSON), 413)


def test_the_limits_on_units_and_readings(any_client, fleet):
    api = any_client
    ok(api.put(fleet, json={"threshold": 1}))
    with api.settings(max_units=1, max_histories=5, max_readings=3):
        ok(api.post(f"{fleet}/units/a/measurements", json=readings(1, 2, 3)))
        refused(
            api.post(f"{fleet}/units/a/measurements", json=readings(4)),
            422,
            "too_many_measurements",
        )
        refused(api.put(f"{fleet}/units/b", json={}), 422, "too_many_units")
        refused(api.post(f"{fleet}/histories", json=history_rows(6)), 422, "too_many_units")
        ok(api.delete(f"{fleet}/units/a"))
        ok(api.put(f"{fleet}/units/b", json={}))


def test_the_limit_on_queued_jobs(client, fleet):
    fitted(client, fleet)
    with client.settings(max_queued_jobs=1):
        ok(client.post(f"{fleet}/backtests"))
        reply = client.post(f"{fleet}/comparisons", json={"models": {"a": "auto"}})
    refused(reply, 429, "too_many_jobs")
    assert reply.headers["retry-after"]


def test_absurd_magnitudes_give_no_500_and_no_nan(client, fleet):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(
        client.post(
            f"{unit}/measurements",
            json=[{"cycle": 5e-324, "value": -1e308}, {"cycle": 1e308, "value": 1e308}],
        )
    )
    client.drain()
    for view in ("rul", "rul/distribution", "rul/history", "forecast", "parameters"):
        reply = client.get(f"{unit}/{view}")
        assert reply.status_code in (200, 409), reply.text
        assert "NaN" not in reply.text
        assert "Infinity" not in reply.text
