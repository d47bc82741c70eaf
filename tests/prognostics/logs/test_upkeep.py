"""Wear that is partly undone."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Maintenance, Setup, Unit, fit_fleet, load_fit
from prognostics.fitting import lives_in, observed_ends
from tests.prognostics.logs.simulated import LIVES, filter_at, in_turn, interval, line, washed
from tests.support.notices import codes, message

SETUP = Setup(threshold=250)
PACES = np.linspace(0.8, 1.25, 10)
FORMS = {
    "regular": {},
    "often": {"period": 8},
    "seldom": {"period": 150},
    "shallow": {"depth": 0.12},
    "nearly to new": {"depth": 0.7, "creep": 0.0003},
    "noisy": {"noise": 0.03},
    "irregular": {"irregular": 0.3},
    "ever steeper": {"bend": 2.5},
    "falling": {"sign": -1},
}


@pytest.fixture(scope="module")
def filters():
    rng = np.random.default_rng(0)
    return [filter_at(rng, pace) for pace in PACES]


@pytest.fixture(scope="module")
def fit(filters):
    return load_fit(fit_fleet(filters, SETUP).to_bytes())


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_intervals_hold_on_every_form_of_washing(rng, form):
    histories = [washed(rng, f"h{k}", **form)[0] for k in range(12)]
    fit = fit_fleet(histories, Setup(threshold=250 * form.get("sign", 1)))
    assert "replacements_found" not in codes(fit.summary)
    early, late, misses = [], [], []
    for _ in range(15):
        unit, life = washed(rng, "u", **form)
        for age in *rng.uniform(0, life, 2), life - rng.uniform(0, 40):
            prediction = fit.predict(unit.up_to(age))
            (low, median, high), left = interval(prediction), life - prediction.rul.cycle
            early.append(left < low)
            late.append(left > high)
        misses.append(abs(median - left))
    assert np.mean(early) <= 0.1
    assert np.mean(early) + np.mean(late) <= 0.2
    assert np.median(misses) < 40


@pytest.mark.parametrize("cycle", [480, 484, 506])
def test_life_ends_when_a_peak_reaches_the_threshold(fit, rng, cycle):
    prediction = fit.predict(filter_at(rng, 1, cycle))
    low, median, high = interval(prediction)
    assert low < 515.6 - cycle < high < 80
    assert median == pytest.approx(515.6 - cycle, abs=6)
    assert (prediction.rul.cycle, prediction.rul.installed_at) == (cycle, 0)
    assert "400, 440, 480" in message(prediction, "upkeep_found")


@pytest.mark.parametrize("cycle", [10, 30, 50, 100])
def test_a_unit_that_fouls_far_faster_than_the_fleet_is_flagged(fit, rng, cycle):
    assert "unlike_fleet" in codes(fit.predict(filter_at(rng, 1.8, cycle)))
    assert "unlike_fleet" not in codes(fit.predict(filter_at(rng, 1.15, cycle)))


def test_every_wash_is_found_and_the_first_is_no_replacement(fit, rng):
    washes = [Maintenance(cycle, "upkeep", stated=False) for cycle in range(40, 500, 40)]
    assert fit.maintenance(filter_at(rng, 1)) == washes


def test_a_unit_not_yet_washed_is_expected_to_be(fit, rng):
    assert interval(fit.predict(filter_at(rng, 1, 30)))[1] == pytest.approx(485, rel=0.15)


@pytest.mark.parametrize(("last_wash", "left"), [(0, 28.9), (200, 6.7)])
def test_an_overdue_wash_is_not_counted_on(fit, rng, last_wash, left):
    prediction = fit.predict(filter_at(rng, 1, last_wash + 60, last_wash))
    assert interval(prediction)[1] == pytest.approx(left, abs=2)
    assert "upkeep_overdue" in codes(prediction)


def test_one_low_reading_is_no_wash_unless_one_is_due(fit, rng):
    unit = filter_at(rng, 1, 504)
    unit.values[-1] = 180
    prediction = fit.predict(unit)
    assert interval(prediction)[1] < 15
    assert "maintenance_unconfirmed" in codes(prediction)


def test_a_unit_whose_peak_passed_the_threshold_stays_failed(fit, rng):
    unit = filter_at(rng, 1, 530, threshold=235)
    assert fit.predict(unit.up_to(490)).rul.p_failed > 0.95


def test_replacements_are_told_from_washes_in_one_log(filters):
    parts = [(each.cycles, each.values) for each in filters]
    logs = [in_turn(f"m{k}", parts[k : k + 2]) for k in range(0, 10, 2)]
    lives = [part for each in lives_in(logs, SETUP).values() for part in each]
    ends = [end.cycle for end in observed_ends(lives, SETUP).values()]
    time = np.arange(0, 1500, 0.1)
    true = [time[np.argmax(pace * (0.25 * time + 2 * (time % 40)) >= 200)] for pace in PACES]
    assert ends == pytest.approx(true, abs=41)  # a peak at the threshold may be read either side
    assert np.median(np.abs(np.subtract(ends, true))) < 2  # the gap between readings


def test_stated_washes_count_when_none_are_looked_for(filters, rng):
    def stated(unit):
        washes = range(40, int(unit.last_cycle) + 1, 40)
        return replace(unit, maintenance=tuple(Maintenance(cycle, "upkeep") for cycle in washes))

    fit = fit_fleet(
        [stated(each) for each in filters], Setup(threshold=250, find_maintenance=False)
    )
    prediction = fit.predict(stated(filter_at(rng, 1, 484)))
    assert interval(prediction)[1] == pytest.approx(32, abs=6)
    assert "upkeep_found" not in codes(prediction) | codes(fit.summary)


def test_a_sudden_failure_can_come_just_after_a_wash(filters, rng):
    broken = [
        replace(filter_at(rng, 1, cycle), name=f"b{cycle}", failed_at=cycle)
        for cycle in range(60, 300, 24)
    ]
    rul = fit_fleet(filters + broken, SETUP).predict(filter_at(rng, 1, 124)).rul
    assert rul.sudden_cdf(176) == pytest.approx(7 / 17, abs=0.15)
    assert rul.sudden_cdf(20) == rul.cdf(20) > 0.01


def test_a_law_of_wear_follows_the_peaks(filters, rng):
    draws = {"history": 1000, "fleet": 500, "unit": 1000}
    model = {"path": {"kind": "linear"}, "noise": "gaussian", "draws": draws}
    fit = fit_fleet(filters[::2], Setup(threshold=250, model=model))
    for cycle in 20, 290:
        low, median, high = interval(fit.predict(filter_at(rng, 1, cycle)))
        assert low < 515.6 - cycle < high
        assert median == pytest.approx(515.6 - cycle, rel=0.2)


@pytest.mark.parametrize(("gain", "stated"), [(80, []), (30, [(150, "upkeep")])])
def test_one_upkeep_sets_the_age_back(plain_fit, rng, gain, stated):
    cycles, values = line(rng, 200, 170)
    values[cycles >= 150] += 80 * gain / 200
    unit = Unit.of("u", cycles, values, maintenance=stated)
    prediction = plain_fit.predict(unit)
    assert interval(prediction)[1] == pytest.approx(30 + gain, abs=5)
    assert (prediction.rul.cycle, prediction.rul.installed_at) == (170, 0)
    assert ("upkeep_found" in codes(prediction)) == (not stated)
    bands = plain_fit.bands(unit, prediction.state)
    assert np.interp(170, bands.cycles, bands.values[2]) == pytest.approx(values[-1], abs=2)


def test_a_small_recovery_is_named_unless_the_histories_show_its_like(plain_fit, rng):
    def regaining(name, life, until):
        cycles, values = line(rng, life, until)
        return Unit.of(name, cycles, values + 14 * (cycles >= 135))

    unit = regaining("u", 200, 150)
    assert "cycle 135" in message(plain_fit.predict(unit), "unexplained_recovery")
    resting = fit_fleet([regaining(f"h{n}", n, n + 50) for n in LIVES], Setup(threshold=20))
    assert "unexplained_recovery" not in codes(resting.predict(unit))


def test_noisy_peaks_say_failed_after_the_end_and_seldom_before(rng):
    fit = fit_fleet([washed(rng, f"h{k}", noise=0.06)[0] for k in range(12)], SETUP)
    before, after = [], []
    for _ in range(40):
        unit, life = washed(rng, "u", noise=0.06)
        before.append(fit.predict(unit.up_to(life - rng.uniform(0, 40))).rul.p_failed > 0.5)
        after.append(fit.predict(replace(unit, threshold=238)).rul.p_failed > 0.5)
    assert np.mean(before) <= 0.1
    assert np.mean(after) >= 0.9


@pytest.mark.parametrize("decades", [2, -3])
def test_washes_are_told_from_replacements_over_decades(rng, decades):
    logs = [washed(rng, f"h{k}")[0] for k in range(6)]
    logs = [replace(log, values=10 ** (decades * (log.values - 50) / 200)) for log in logs]
    fit = load_fit(fit_fleet(logs, Setup(threshold=10.0**decades)).to_bytes())
    washes = [(cycle, "upkeep") for cycle in range(40, 301, 40)]
    assert [each[:2] for each in fit.maintenance(logs[0].up_to(300))] == washes
    assert fit.summary.histories == 6


def test_a_drop_out_just_after_a_wash_makes_no_new_part(fit, rng):
    unit = filter_at(rng, 1, 470)
    unit.values[unit.cycles == 440] = 40
    assert fit.predict(unit).rul.installed_at == 0
