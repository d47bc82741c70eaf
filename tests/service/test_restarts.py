"""Counters that start again within a post, or between posts."""

import numpy as np
import pytest

from tests.support.fleets import ok

STORED = range(100, 400, 10)


def log(cycles, offset=0, **more):
    """Simulated readings of a unit whose true age is `offset` more than its counter says."""
    noise = np.random.default_rng(cycles[0]).normal(0, 0.01, len(cycles))
    values = (np.array(cycles) + offset) / 500 + noise
    return [{"cycle": c, "value": v, **more} for c, v in zip(cycles, values.tolist(), strict=True)]


@pytest.fixture
def post(any_client, fleet):
    """Posts rows to a unit, and gives the codes of the warnings."""
    ok(any_client.put(fleet, json={"threshold": 1}))

    def send(rows, unit="a"):
        stored = ok(any_client.post(f"{fleet}/units/{unit}/measurements", json=rows))
        assert stored["added"] == len(rows)
        return [warning["code"] for warning in stored["warnings"]]

    return send


def test_a_list_whose_counter_starts_again_is_stored_with_a_warning(post):
    assert post(log(STORED) + log(range(3, 200, 10), offset=400)) == ["cycles_restart"]
    assert post(log(STORED)[::-1], unit="b") == []


def test_new_readings_that_do_not_fit_among_the_stored_get_a_warning(post):
    for unit, cycles in enumerate([[5], [155], range(3, 200, 10), range(103, 600, 10)]):
        post(log(STORED), unit)
        assert post(log(cycles, offset=400), unit) == ["cycles_restart"]


def test_readings_that_only_come_late_stay_quiet(post):
    post(log(STORED))
    for cycles in ([0], range(10, 100, 10), range(105, 390, 10), [389], [500], [450]):
        assert post(log(cycles)) == []
    assert post([{"cycle": 7}]) == []


def test_times_show_a_restart_where_the_values_fit(post):
    post(log(STORED, measured_at="2031-05-17T08:00:00Z"))
    assert post(log([105], measured_at="2031-05-01T08:00:00Z")) == []
    assert post(log([115], measured_at="2031-06-01T08:00:00Z")) == ["cycles_restart"]
