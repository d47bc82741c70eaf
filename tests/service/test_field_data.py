"""Fleets with no threshold, no values, a relative threshold or sudden failures. All simulated."""

import numpy as np
import pytest

from tests.support.fleets import finished, fitted, history_rows, ok, readings

VIEWS = (
    "rul",
    "rul/distribution",
    "rul/history",
    "forecast",
    "parameters",
    "maintenance",
    "risk?within=100",
    "replacement?planned_cost=1&unplanned_cost=9",
)
FLEET_VIEWS = (
    "forecast",
    "forecast?cycle=100&value=0.1",
    "series",
    "fits/latest/samples",
    "fits/latest/population",
    "risks?within=100",
    "failures?within=100",
    "export/predictions",
)
WEIBULL_LIVES = 1000 * (-np.log((np.arange(60) + 0.5) / 60)) ** (1 / 3)  # its quantiles
BARE_LIVES = [
    {"unit": f"h{n}", "cycle": min(life, 1100), "outcome": "failed" if life < 1100 else "removed"}
    for n, life in enumerate(WEIBULL_LIVES.tolist())
]


def predicted(api, unit, rows):
    assert finished(api, ok(api.post(f"{unit}/measurements", json=rows))["job"])["error"] is None
    return ok(api.get(f"{unit}/rul"), 200)


@pytest.mark.parametrize("live", [[{"cycle": 300}], [*readings(0, 100, 200), {"cycle": 300}]])
@pytest.mark.parametrize("histories", [BARE_LIVES, history_rows()], ids=["lives", "values"])
@pytest.mark.parametrize("threshold", [None, 1])
def test_every_route_answers_with_or_without_threshold_and_values(
    client, fleet, threshold, histories, live
):
    unit = f"{fitted(client, fleet, histories, threshold=threshold)}/units/a"
    rul = predicted(client, unit, live)
    assert (rul["cycle"], rul["measurements"]) == (300, len(live))
    for path in [f"{unit}/{view}" for view in VIEWS] + [f"{fleet}/{view}" for view in FLEET_VIEWS]:
        assert client.get(path).status_code == 200, path
    for path in (fleet, f"{fleet}/forecast", f"{unit}/forecast"):
        assert ok(client.get(path))["threshold"] == threshold, path
    assert finished(client, ok(client.post(f"{unit}/replays")))["error"] is None


def test_bare_lives_give_the_weibull_answer(any_client, fleet):
    fitted(any_client, fleet, BARE_LIVES, threshold=None)
    median = predicted(any_client, f"{fleet}/units/a", {"cycle": 600})["quantiles"][1]["rul"]
    assert median == pytest.approx(1000 * (0.6**3 + np.log(2)) ** (1 / 3) - 600, rel=0.07)
    assert ok(any_client.get(f"{fleet}/units/a/forecast"))["cycles"] == []


def test_a_life_that_is_corrected_counts_as_if_it_had_come_so(client, fleet):
    """Though the reading that brought the first outcome stays, at a later cycle."""
    first, *others = BARE_LIVES[-12:]
    fitted(client, fleet, [first | {"cycle": 5000}, *others], threshold=None)
    end = {name: first[name] for name in ("cycle", "outcome")}
    finished(client, ok(client.put(f"{fleet}/units/{first['unit']}/outcome", json=end))["job"])
    right = fitted(client, f"{fleet}-right", [first, *others], threshold=None)
    lives = [ok(client.get(f"{each}/forecast"))["life"]["quantiles"] for each in (fleet, right)]
    assert lives[0] == lives[1]


def test_a_relative_threshold_is_shown_as_each_units_own_value(client, fleet):
    fitted(client, fleet, relative="change")
    predicted(client, f"{fleet}/units/a", [{"cycle": t, "value": 5 + t / 1000} for t in (0, 100)])
    assert ok(client.get(fleet))["relative"] == "change"
    assert ok(client.get(f"{fleet}/units/a/forecast"))["threshold"] == pytest.approx(6, abs=0.05)


def test_all_routes_agree_on_the_sudden_part_of_the_risk(any_client, fleet):
    api = any_client
    broken = [
        {"unit": f"broke at {end}"} | row | ({"outcome": "failed"} if row["cycle"] == end else {})
        for end in (200, 300, 400, 500)
        for row in readings(*range(0, end + 1, 50))
    ]
    fitted(api, fleet, history_rows(8) + broken)
    ruls = [predicted(api, f"{fleet}/units/{age}", readings(0, 50, age)) for age in (100, 600)]
    assert 0.15 < ruls[0]["p_sudden"] < 0.55  # a third of the histories
    assert ok(api.get(f"{fleet}/units/100/rul/history"))["items"][-1]["p_sudden"] > 0.15
    for within in (0, 150, 450, 900, 1e6):
        own = [ok(api.get(f"{fleet}/units/{age}/risk?within={within}")) for age in (100, 600)]
        exact = [risk["p_sudden_failure"] for risk in own]
        ranked = ok(api.get(f"{fleet}/risks?within={within}"))["items"]
        by_name = [unit["p_sudden_failure"] for unit in sorted(ranked, key=lambda u: u["name"])]
        assert by_name == pytest.approx(exact, abs=0.005)
        failures = ok(api.get(f"{fleet}/failures?within={within}"))
        assert failures["expected_sudden"] == pytest.approx(sum(by_name))
    assert exact == [rul["p_sudden"] for rul in ruls]
    advice = ok(api.get(f"{fleet}/units/100/replacement?planned_cost=1&unplanned_cost=2"))
    risk = ok(api.get(f"{fleet}/units/100/risk?within={advice['replace_in']}"))
    assert 0 < advice["p_sudden_failure"] <= advice["p_failure"]
    assert advice["p_sudden_failure"] == pytest.approx(risk["p_sudden_failure"], abs=0.002)


def test_the_spares_correlation_counts_only_what_the_fit_used(client, fleet):
    def correlation():
        return ok(client.get(f"{fleet}/failures?within=100"))["correlation"]

    fitted(client, fleet, history_rows(4))
    before = correlation()
    assert before == pytest.approx(1 / 5, abs=0.02)
    young = [{"unit": f"young {n}"} | row for n in range(30) for row in readings(0, 10)]
    ok(client.post(f"{fleet}/histories", json=young))
    assert correlation() == before
    client.drain()
    assert correlation() > 1 / 8
