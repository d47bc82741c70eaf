import numpy as np
import pytest

from tests.support.fleets import fitted, ok, readings, refused

AGES = {"young": 100, "Pump 7/B": 800, "middle": 500, "worn pump": 900, "gone": 1500}


def with_live_units(api, fleet):
    fitted(api, fleet)
    rows = [
        {"unit": name, **row}
        for name, age in AGES.items()
        for row in readings(*np.linspace(0, age, 11).tolist())
    ]
    ok(api.post(f"{fleet}/measurements", json=rows))
    api.drain()


def test_risk_and_the_latest_cycle_agree_with_the_rul(client, fleet):
    with_live_units(client, fleet)
    unit = f"{fleet}/units/middle"
    low, median = (
        each["rul"] for each in ok(client.get(f"{unit}/rul", params={"q": [0.1, 0.5]}))["quantiles"]
    )
    risk = ok(client.get(f"{unit}/risk", params={"within": median, "max_risk": 0.1}))
    assert risk["p_failure"] == pytest.approx(0.5, abs=0.002)
    assert (risk["latest_in"], risk["latest_cycle"], risk["stale"]) == (low, 500 + low, False)
    later = ok(
        client.get(f"{unit}/risk", params={"within": median - 50, "max_risk": 0.1, "at_cycle": 550})
    )
    assert (later["p_failure"], later["latest_cycle"]) == pytest.approx((0.5, 500 + low), abs=0.002)


def test_a_failed_unit_has_no_safe_cycle_and_is_replaced_now(client, fleet):
    with_live_units(client, fleet)
    risk = ok(client.get(f"{fleet}/units/gone/risk", params={"within": 0}))
    assert (risk["p_failure"], risk["latest_cycle"]) == (1, None)
    advice = ok(
        client.get(
            f"{fleet}/units/gone/replacement", params={"planned_cost": 1, "unplanned_cost": 5}
        )
    )
    assert (advice["replace_in"], advice["replace_at"]) == (0, 1500)


def test_a_dearer_failure_brings_the_replacement_forward(client, fleet):
    with_live_units(client, fleet)
    same, cheap, dear = (
        ok(
            client.get(
                f"{fleet}/units/middle/replacement",
                params={"planned_cost": 100, "unplanned_cost": cost},
            )
        )
        for cost in (100, 300, 5000)
    )
    assert same["replace_at"] is None
    assert 500 < dear["replace_at"] < cheap["replace_at"]
    assert dear["p_failure"] < cheap["p_failure"]
    curve = dict(zip(dear["curve"]["cost_rates"], dear["curve"]["cycles"], strict=True))
    assert (min(curve), curve[min(curve)]) == (dear["cost_rate"], dear["replace_at"])
    assert dear["cost_rate"] < dear["run_to_failure_rate"]


def test_units_are_ranked_paged_and_searched(any_client, fleet):
    with_live_units(any_client, fleet)
    ok(any_client.put(f"{fleet}/units/a spare", json={}))
    ranked, cursor = [], ""
    while cursor is not None:
        page = ok(
            any_client.get(f"{fleet}/risks", params={"within": 200, "limit": 4, "cursor": cursor})
        )
        ranked, cursor = ranked + page["items"], page["next"]
    assert [unit["name"] for unit in ranked] == [
        "gone",
        "worn pump",
        "Pump 7/B",
        "middle",
        "young",
        "a spare",
    ]
    assert ranked[-1]["p_failure"] is None
    own = ok(any_client.get(f"{fleet}/units/Pump 7%2FB/risk", params={"within": 200}))
    assert 0.05 < own["p_failure"] < 0.95
    assert ranked[2]["p_failure"] == pytest.approx(own["p_failure"], abs=0.005)
    found = ok(any_client.get(f"{fleet}/risks", params={"within": 200, "search": "PUMP"}))
    assert (found["total"], [unit["rank"] for unit in found["items"]]) == (2, [2, 3])


def test_failures_add_up_the_risks_and_say_what_they_assume(any_client, fleet):
    with_live_units(any_client, fleet)
    risks = [
        unit["p_failure"]
        for unit in ok(any_client.get(f"{fleet}/risks", params={"within": 200}))["items"]
    ]
    shared = ok(any_client.get(f"{fleet}/failures", params={"within": 200}))
    assert (shared["units"], shared["failed"], shared["stale"], shared["warnings"]) == (
        5,
        1,
        False,
        [],
    )
    assert shared["mean"] == pytest.approx(sum(risks))
    assert np.dot(*shared["distribution"].values()) == pytest.approx(sum(risks), abs=1e-3)
    assert shared["correlation"] == pytest.approx(1 / 7)
    assert "share one fit" in shared["explanation"]
    for quantile in shared["quantiles"]:
        covered = dict(
            zip(
                shared["distribution"]["failures"],
                np.cumsum(shared["distribution"]["probability"]),
                strict=True,
            )
        )
        assert (
            covered.get(quantile["failures"] - 1, 0)
            < quantile["q"]
            <= covered[quantile["failures"]]
        )
    alone = ok(any_client.get(f"{fleet}/failures", params={"within": 200, "correlation": 0}))
    assert "independent" in alone["explanation"]


def test_failures_own_up_to_what_they_cannot_count(client, fleet):
    with_live_units(client, fleet)
    ok(client.post(f"{fleet}/units/new/measurements", json=readings(0)))
    failures = ok(client.get(f"{fleet}/failures", params={"within": 200}))
    assert (failures["units"], failures["stale"]) == (5, True)
    assert [warning["code"] for warning in failures["warnings"]] == ["units_not_counted"]
    assert client.get(f"{fleet}/units/new/risk").status_code == 202


def test_an_empty_fleet_has_no_risks(client, fleet):
    ok(client.put(fleet, json={"threshold": 1}))
    assert ok(client.get(f"{fleet}/risks", params={"within": 1})) == {
        "items": [],
        "next": None,
        "total": 0,
        "as_of": None,
        "warnings": [],
    }
    assert ok(client.get(f"{fleet}/failures", params={"within": 1}))["distribution"][
        "probability"
    ] == [1]


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("risks", "within"),
        ("risks?within=1&cursor=x", "cursor"),
        ("failures?within=nan", "within"),
        ("failures?within=1&correlation=1", "correlation"),
        ("units/a/risk?max_risk=1", "max_risk"),
        ("units/a/replacement?planned_cost=0&unplanned_cost=1", "planned_cost"),
        ("units/a/replacement?planned_cost=1&unplanned_cost=inf", "unplanned_cost"),
    ],
)
def test_a_bad_parameter_is_named(client, fleet, path, field):
    assert field in refused(client.get(f"{fleet}/{path}"), 422)
