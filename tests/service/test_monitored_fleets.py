"""A simulated fleet with signals, conditions and no threshold, through the routes that use them."""

import subprocess
import sys

import pytest
from sqlalchemy import update

import prognostics
from prognostics import Unit
from prognostics.seeds import unit_seed
from tests.support.fleets import finished, fitted, ok, readings, refused
from tests.support.in_process import in_process
from tests.support.outside import ROOT
from wearline_service.predictions import polling
from wearline_service.storage.tables import jobs
from wearline_service.work import sweeper

F = "/v1/fleets/pumps"
U = f"{F}/units/live"
HOT = {"celsius": 90}


def rows_of(unit):
    rows = {}
    for group in ("signals", "conditions"):
        channels = getattr(unit, group)
        for name in channels.names:
            for cycle, cell in zip(channels.cycles.tolist(), channels.cells(name), strict=True):
                rows.setdefault(cycle, {}).setdefault(group, {})[name] = cell
    return [{"unit": unit.name, "cycle": cycle} | row for cycle, row in sorted(rows.items())]


def post_live(api, unit, name="live"):
    return ok(api.post(f"{F}/measurements", json=[row | {"unit": name} for row in rows_of(unit)]))


def ask(api, subject, conditions, query=""):
    """The reply, once the job has run."""
    url, body = f"{subject}/scenarios?{query}", {"conditions": conditions}
    api.post(url, json=body)
    api.drain()
    return api.post(url, json=body)


def median(reply):
    return reply["quantiles"][1]["rul"]


@pytest.fixture(scope="module")
def pumps():
    """Histories, and a unit that is well into its life."""
    *histories, other = prognostics.simulate_monitored_fleet(11).units
    return histories, other.up_to(0.7 * other.last_cycle)


@pytest.fixture(scope="module")
def api(pumps, tmp_path_factory):
    histories, live = pumps
    with in_process(data_dir=tmp_path_factory.mktemp("pumps")) as client:
        fitted(client, F, [row for unit in histories for row in rows_of(unit)], threshold=None)
        post_live(client, live)
        client.drain()
        yield client


@pytest.fixture(scope="module")
def fit(pumps):
    """The library's own, of the same histories."""
    return prognostics.fit_fleet(sorted(pumps[0], key=lambda unit: unit.name), prognostics.Setup())


def test_the_service_answers_as_the_library_does(api, pumps, fit, monkeypatch):
    live = pumps[1]
    assert ok(api.get(f"{F}/fits/latest"))["leans_on"] == fit.summary.leans_on
    post_live(api, live, live.name)
    api.drain()
    expected = fit.predict(live, seed=unit_seed(None, live))
    rul = ok(api.get(f"{F}/units/{live.name}/rul"))
    assert median(rul) == pytest.approx(expected.rul.quantiles([0.5])[0], rel=1e-4)
    assert rul["future"]
    assert rul["moved_signals"]
    assert rul | expected.reasons.model_dump(mode="json") == rul
    monkeypatch.delattr("wearline_service.predictions.routes.await_status")  # leaves the cache
    assert ok(api.get(f"{F}/units/{live.name}/rul")) == rul


def test_the_answers_kept_for_polls_take_bounded_room(api, monkeypatch):
    monkeypatch.setattr(polling, "MOST_BYTES", 2.5 * len(api.get(f"{U}/rul").content))
    for wait in range(5):
        ok(api.get(f"{U}/rul?wait={wait}"))
    assert [query for _, query in api.app.state.polls.answers] == [b"wait=3", b"wait=4"]


def test_the_bands_are_of_a_health_index_only_where_there_is_no_value(api, pumps, client, fleet):
    forecast = ok(api.get(f"{U}/forecast"))
    assert forecast["quantity"] == ok(api.get(f"{F}/forecast"))["quantity"] == "health_index"
    cycles, values = forecast["readings"]["cycles"], forecast["readings"]["values"]
    assert cycles[-1] == pumps[1].last_cycle
    assert values[-1] > values[0]
    ok(client.post(f"{fitted(client, fleet)}/units/a/measurements", json=readings(0, 100)))
    client.drain()
    plain = ok(client.get(f"{fleet}/units/a/forecast"))
    assert (plain["quantity"], plain["readings"]) == ("value", None)
    assert ok(client.get(f"{fleet}/units/a/signals"))["items"] == []


def test_the_series_are_of_the_health_index_on_request(api, pumps, fit, client, fleet):
    health = "series?quantity=health_index"
    items = ok(api.get(f"{F}/{health}&points=2000"))["items"]
    for history, series in zip(pumps[0], items, strict=True):
        cycles, values = fit.health_index(history)
        assert (series["cycles"], series["values"]) == (list(cycles), pytest.approx(values))
    (one,) = ok(api.get(f"{F}/{health}&points=2&unit={items[3]['unit']}"))["items"]
    assert one["values"] == [items[3]["values"][0], items[3]["values"][-1]]
    ok(api.put(f"{F}/units/new", json={}))
    ok(api.post(f"{F}/units/unseen/measurements", json={"cycle": 5}))
    api.drain()
    live = {
        each["unit"]: each["values"] for each in ok(api.get(f"{F}/{health}&role=live"))["items"]
    }
    assert live["live"] == ok(api.get(f"{U}/forecast"))["readings"]["values"]
    assert live["new"] == live["unseen"] == []
    ok(client.put(fleet, json={}))
    refused(client.get(f"{fleet}/{health}"), 409, "no_histories")
    refused(client.get(f"{fitted(client, fleet)}/{health}"), 409, "no_health_index")


def test_the_signals_of_a_live_unit_and_of_a_history_stand_beside_the_fleets(api, pumps):
    history = pumps[0][0]
    for unit in (U, f"{F}/units/{history.name}"):
        courses = ok(api.get(f"{unit}/signals"))["items"]
        assert {each["name"] for each in courses} == set(history.signals.names)
        assert courses[0]["values"]
        assert courses[0]["fleet"]["median"]
    ok(api.put(f"{F}/units/spare", json={}))
    refused(api.get(f"{F}/units/spare/signals"), 409, "no_measurements")


def test_a_scenario_with_no_change_repeats_the_prediction_and_none_changes_it(api):
    before, past = ok(api.get(f"{U}/rul?q=0.1&q=0.5")), ok(api.get(f"{U}/rul/history"))
    same = ok(ask(api, U, {}, "q=0.1&q=0.5"), 200)
    assert same | {"predicted_at": None} == before | {"predicted_at": None}
    for subject in (U, F):
        cool, hot = (ok(ask(api, subject, each), 200) for each in ({"celsius": 30}, HOT))
        assert median(hot) < median(cool)
        assert {"name": "celsius", "value": 90, "basis": "scenario"} in hot["assumed_conditions"]
    assert ok(api.get(f"{U}/rul?q=0.1&q=0.5")) == before
    assert ok(api.get(f"{U}/rul/history")) == past


def test_a_scenario_is_one_job_until_the_unit_changes_or_it_is_forgotten(api, pumps):
    url, body = f"{F}/units/growing/scenarios", {"conditions": HOT}
    for count in (5, 9):
        post_live(api, pumps[1].first(count), "growing")
        api.drain()
        for _ in range(2):
            pending = api.post(url, json=body)
            assert (ok(pending, 202)["code"], pending.headers["retry-after"]) == (
                "scenario_pending",
                "1",
            )
        assert [job.queue for job in api.queued()] == ["scenarios"]
        api.drain()
        assert ok(api.post(url, json=body), 200)["measurements"] == count
    with api.db.write() as connection:
        earlier = jobs.c.finished_at - sweeper.SCENARIO_SECONDS
        connection.execute(update(jobs).values(finished_at=earlier))
    sweeper.prune(api.db)
    ok(api.post(url, json=body), 202)
    ok(api.post(f"{F}/units/growing/measurements", json={"cycle": pumps[1].last_cycle}))
    ok(api.delete(f"{F}/units/growing"))
    assert api.queued() == []


def test_a_scenario_that_cannot_be_answered_says_why(api, pumps):
    for subject in (U, F):
        assert "'kelvin'" in refused(ask(api, subject, {"kelvin": 1}), 422, "unknown_condition")
        for bad in ({"celsius": "hot"}, {"supplier": 1}):
            refused(ask(api, subject, bad), 422, "bad_conditions")
        for bad in ({"celsius": None}, {"celsius": True}, {"\0": 1}):
            refused(ask(api, subject, bad), 422, "invalid_request")
    refused(ask(api, f"{F}/units/{pumps[0][0].name}", HOT), 409, "unit_is_history")
    with api.settings(max_queued_jobs=1):
        ok(api.post(f"{F}/scenarios", json={"conditions": {"celsius": 41}}), 202)
        refused(api.post(f"{F}/scenarios", json={"conditions": {"celsius": 42}}), 429)
    api.drain()


def test_a_scenario_follows_the_fit(any_client, fleet, pumps):
    api, histories = any_client, [rows_of(unit) for unit in pumps[0]]
    ok(api.put(fleet, json={}))
    refused(ask(api, fleet, HOT), 409, "no_histories")
    ok(api.post(f"{fleet}/histories", json=[row for rows in histories[:3] for row in rows]))
    ok(api.post(f"{fleet}/scenarios", json={"conditions": HOT}), 202)
    api.drain()
    first = ok(ask(api, fleet, HOT), 200)
    ok(api.post(f"{fleet}/histories", json=histories[3]))
    meanwhile = ok(api.post(f"{fleet}/scenarios", json={"conditions": HOT}), 200)
    assert (first["stale"], meanwhile) == (False, first | {"stale": True})
    api.drain()
    assert ok(ask(api, fleet, HOT), 200)["fit"] == ok(api.get(fleet))["fit"] != first["fit"]


@pytest.mark.slow
def test_evaluations_get_the_signals_and_conditions(api, pumps, fleet):
    few = sorted(pumps[0], key=lambda unit: unit.name)[:3]
    fitted(api, fleet, [row for unit in few for row in rows_of(unit)], threshold=None)
    for route, body in (
        (f"{fleet}/backtests", None),
        (f"{fleet}/comparisons", {"models": {"usual": "auto"}}),
        (f"{U}/replays", None),
    ):
        assert finished(api, ok(api.post(route, json=body)))["status"] == "succeeded"
    expected = prognostics.backtest(few, prognostics.Setup()).model_dump(mode="json")["overall"]
    assert ok(api.get(f"{fleet}/backtests/latest"))["overall"] == expected
    bare = [Unit.of(unit.name, unit.unmeasured) for unit in few]
    assert prognostics.backtest(bare, prognostics.Setup()).model_dump()["overall"] != expected
    last = ok(api.get(f"{U}/replays/latest"))["points"][-1]
    (at_the_median,) = [each["rul"] for each in last["quantiles"] if each["q"] == 0.5]
    assert at_the_median == pytest.approx(median(ok(api.get(f"{U}/rul"))), rel=0.02)


@pytest.mark.slow
def test_the_api_shows_such_a_fit_without_scikit_learn(api):
    script = f"""
import sys
from tests.support.in_process import Client, Database, Settings
api = Client(Database(Settings(data_dir=sys.argv[1], database_url=None)))
for route in "forecast", "signals", "parameters", "maintenance":
    api.get("{U}/" + route).raise_for_status()
api.get("{F}/forecast").raise_for_status()
assert "sklearn" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, api.db.settings.data_dir], cwd=ROOT, check=True)
