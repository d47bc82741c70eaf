import numpy as np
import pytest
from hypothesis import given, strategies as st
from sqlalchemy import select

from prognostics.rul import Rul
from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from tests.support.in_process import in_process
from wearline_service.predictions.draws import pack_rul, unpack_rul
from wearline_service.predictions.grid import GRID_LEVELS, unpack_grids
from wearline_service.storage.tables import latest


def predicted(api, fleet, **settings):
    unit = f"{fitted(api, fleet, **settings)}/units/a"
    finished(api, ok(api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300)))["job"])
    return unit


def test_the_first_prediction_is_refused_then_pending_then_there(any_client, fleet):
    api, unit = any_client, f"{fleet}/units/a"
    refused(api.get(f"{unit}/rul"), 404, "fleet_not_found")
    ok(api.put(fleet, json={"threshold": 1}))
    refused(api.get(f"{unit}/rul"), 404, "unit_not_found")
    ok(api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300)))
    assert "prior" in refused(api.get(f"{unit}/rul?wait=60"), 409, "no_histories")
    api.drain()
    ok(api.post(f"{fleet}/histories", json=history_rows()))
    pending = api.get(f"{unit}/rul?wait=0.01")
    assert (pending.status_code, pending.headers["retry-after"]) == (202, "1")
    api.drain()
    rul = ok(api.get(f"{unit}/rul"), 200)
    low, median, high = (row["rul"] for row in rul["quantiles"])
    assert low < 700 < high
    assert median == pytest.approx(700, rel=0.2)
    assert (rul["cycle"], rul["measurements"], rul["stale"]) == (300, 4, False)
    assert rul["fit"] == ok(api.get(fleet))["fit"]


CHANGES = {
    "reading": lambda api, fleet: api.post(f"{fleet}/units/a/measurements", json=readings(400)),
    "bulk": lambda api, fleet: api.post(
        f"{fleet}/measurements", json=[{"unit": u, "cycle": 400, "value": 0.4} for u in "ab"]
    ),
    "correction": lambda api, fleet: api.put(
        f"{fleet}/units/a/measurements/100", json={"value": 0.11}
    ),
    "unit settings": lambda api, fleet: api.put(f"{fleet}/units/a", json={"threshold": 0.9}),
    "fleet settings": lambda api, fleet: api.put(fleet, json={"threshold": 0.9}),
    "histories": lambda api, fleet: api.post(f"{fleet}/histories", json=history_rows(7)),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_old_answer_never_passes_as_fresh(any_client, fleet, change, monkeypatch):
    api, rul = any_client, f"{predicted(any_client, fleet)}/rul"
    before = ok(api.get(rul))
    with monkeypatch.context() as patch:
        patch.delattr(
            "wearline_service.predictions.routes.await_status"
        )  # only the cache of answers is left
        assert ok(api.get(rul)) == before
    ok(CHANGES[change](api, fleet))
    while queued := api.queued():
        assert ok(api.get(rul)) == ok(api.get(f"{rul}?wait=0.01")) == before | {"stale": True}
        api.worker.run(queued[0].id)
    after = ok(api.get(rul))
    assert not after["stale"]
    assert after["predicted_at"] > before["predicted_at"]


def test_a_cached_answer_goes_with_its_unit(any_client, fleet):
    unit = predicted(any_client, fleet)
    ok(any_client.get(f"{unit}/rul"))
    ok(any_client.delete(unit))
    refused(any_client.get(f"{unit}/rul"), 404)


def test_a_refit_of_the_same_data_holds_no_update_up(client, fleet):
    unit = predicted(client, fleet)
    ok(client.post(f"{fleet}/fits"))
    client.worker.run(ok(client.post(f"{unit}/measurements", json=readings(400)))["job"]["id"])
    rul = ok(client.get(f"{unit}/rul?wait=60"))
    assert (rul["cycle"], rul["stale"]) == (400, False)


def test_at_cycle_counts_from_a_later_age(client, fleet):
    rul = f"{predicted(client, fleet)}/rul"
    now, later = ok(client.get(rul)), ok(client.get(f"{rul}?at_cycle=350"))
    assert later["cycle"] == 350
    assert [row["rul"] + 50 for row in later["quantiles"]] == pytest.approx(
        [row["rul"] for row in now["quantiles"]]
    )
    assert ok(client.get(f"{rul}?at_cycle=1000"))["p_failed"] > 0.2
    assert "at_cycle" in refused(client.get(f"{rul}?at_cycle=299"), 422)


def test_the_distribution_history_and_grid_agree_with_the_quantiles(client, fleet):
    unit = predicted(client, fleet)
    rul = ok(client.get(f"{unit}/rul", params={"q": GRID_LEVELS.tolist()}))
    by_level = {row["q"]: row["rul"] for row in rul["quantiles"]}
    whole = ok(client.get(f"{unit}/rul/distribution?draws=200"))
    assert np.median(np.array(whole["draws"], float)[2:-2]) == pytest.approx(
        by_level[0.5], rel=0.01
    )
    assert np.interp(
        by_level[0.25], whole["cdf"]["rul"], whole["cdf"]["probability"]
    ) == pytest.approx(0.25, abs=0.01)
    assert np.trapezoid(whole["density"]["density"], whole["density"]["rul"]) == pytest.approx(
        1, abs=0.06
    )
    (issued,) = ok(client.get(f"{unit}/rul/history"))["items"]
    assert all(by_level[row["q"]] == row["rul"] for row in issued["quantiles"])
    with client.db.connect() as connection:
        _, (grid,) = unpack_grids(connection.scalars(select(latest.c.grid)).all())
    assert grid == pytest.approx(
        [np.inf if value is None else value for value in by_level.values()], rel=1e-6
    )


def test_a_units_bands_follow_its_readings(client, fleet):
    unit = predicted(client, fleet)
    forecast = ok(client.get(f"{unit}/forecast?q=0.5"))
    assert np.interp(300, forecast["cycles"], forecast["bands"][0]["values"]) == pytest.approx(
        0.3, abs=0.03
    )
    parameters = ok(client.get(f"{unit}/parameters?draws=5"))
    assert parameters["normalised"].keys() == parameters["physical"].keys() != set()


def test_with_a_seed_the_answers_depend_on_neither_name_nor_database(any_client, tmp_path):
    def answer(api, fleet, seed):
        return ok(api.get(f"{predicted(api, fleet, seed=seed)}/rul"))["quantiles"]

    with in_process(data_dir=tmp_path) as other:
        assert answer(any_client, "/v1/fleets/one", 7) == answer(other, "/v1/fleets/two", 7)


def test_only_so_many_past_predictions_are_kept(any_client, fleet):
    api, unit = any_client, predicted(any_client, fleet)
    with api.settings(predictions_kept=3):
        for cycle in range(400, 900, 100):
            finished(api, ok(api.post(f"{unit}/measurements", json=readings(cycle)))["job"])
    assert [past["cycle"] for past in ok(api.get(f"{unit}/rul/history"))["items"]] == [
        600,
        700,
        800,
    ]


@given(
    lives=st.lists(
        st.sampled_from([0.0, 1.0, np.inf]) | st.floats(1e-6, 1), min_size=1, max_size=50
    ),
    horizon=st.sampled_from([1e-9, 1500.0, 1e200]),
)
def test_stored_draws_keep_their_order_their_ends_and_five_digits(lives, horizon):
    rul = Rul.of(0, horizon, np.array(lives) * horizon)
    again = unpack_rul(pack_rul(rul))
    assert again.draws == pytest.approx(rul.draws, rel=2e-5, abs=0)
    assert (again.horizon, again.p_failed, again.p_beyond_horizon) == (
        horizon,
        rul.p_failed,
        rul.p_beyond_horizon,
    )
    assert (again.draws[1:] >= again.draws[:-1]).all()
