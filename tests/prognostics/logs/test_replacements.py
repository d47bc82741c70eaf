"""Several parts in one log."""

import lzma
import sqlite3
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from prognostics import Maintenance, Setup, Unit, fit_fleet, load_fit, simulate_fleet
from prognostics.fitting import history_tasks, lives_in, observed_ends, retirement_warnings
from prognostics.unit import Block, Loading
from tests.prognostics.logs.simulated import LIVES, in_turn, interval, line
from tests.support.models import CURVE_ALONE
from tests.support.notices import codes, message

SETUP = Setup(threshold=20)
WITHOUT_FOREST = Setup(threshold=20, model=CURVE_ALONE)
RELEASE = Path(__file__).parents[2] / "promises/releases/0.1.0/wearline.db.xz"


def machines(rng):
    return [in_turn(f"m{life}", [line(rng, life, life + 5) for _ in range(3)]) for life in LIVES]


def parts_of(log, setup=SETUP):
    return lives_in([log], setup)[log.name]


@pytest.mark.parametrize("setup", [SETUP, Setup()], ids=["threshold", "none"])
def test_each_part_is_a_life(rng, setup):
    fit = load_fit(fit_fleet(machines(rng), setup).to_bytes())
    assert fit.summary.histories == 24
    first = {"unit": "m170", "cycle": 180.0, "kind": "replaced", "stated": False}
    assert fit.summary.diagnostics["maintenance"][0] == first
    assert "m170 at cycle 180" in message(fit.summary, "replacements_found")
    assert interval(fit.predict(Unit.of("u", *line(rng, 200, 100))))[1] == pytest.approx(
        100, abs=10
    )


@pytest.mark.parametrize("kind", ["power", "knee", "incubation", "wiener"])
def test_intervals_hold_when_some_parts_were_pulled_at_half_wear(kind):
    count = 300  # so that 90 machines are predicted, and the cover is known to about 0.03
    fleet = simulate_fleet(kind, count, seed=3)
    parts = [(unit.cycles, unit.values) for unit in fleet.units]
    for k in range(0, count, 3):
        half_worn = np.argmax(parts[k][1] > 0.5) + 1
        parts[k] = parts[k][0][:half_worn], parts[k][1][:half_worn]
    logs = [in_turn(f"m{k}", parts[k : k + 3]) for k in range(0, count, 3)]
    fit = fit_fleet(logs[:10], Setup(threshold=1))
    assert fit.summary.diagnostics["lives"] == {"worn_out": 20, "sudden": 0, "censored": 10}
    held = []
    for k in range(30, count, 3):
        installed = parts[k][0][-1] + 5
        life = fleet.lives[fleet.units[k + 1].name]
        for age in (age for age in (200, 400, 600) if age < life):
            prediction = fit.predict(logs[k // 3].up_to(installed + age))
            low, _, high = interval(prediction)
            held.append(low <= life - age <= high)
            assert prediction.rul.installed_at == installed
    assert np.mean(held) >= 0.8


def test_a_live_unit_gets_its_current_part_in_the_logs_cycles(plain_fit, rng):
    cycles, values = line(rng, 200, 100)
    values[8] += 30
    alone, log = Unit.of("u", cycles, values), in_turn("u", [line(rng, 200, 190), (cycles, values)])
    expected, got = plain_fit.predict(alone), plain_fit.predict(log)
    assert (got.rul.cycle, got.rul.installed_at) == (295, 195)
    assert np.array_equal(got.rul.draws, expected.rul.draws)
    assert plain_fit.maintenance(log) == [Maintenance(195, "replaced", stated=False)]
    assert "At cycle 195" in message(got, "replacements_found")
    assert "at cycle 235" in message(got, "stray_readings")
    bands = plain_fit.bands(log, got.state)
    assert bands.cycles == pytest.approx(plain_fit.bands(alone, expected.state).cycles + 195)
    life = plain_fit.parameters(log, got.state).physical["life"]
    assert np.median(life) == pytest.approx(395, abs=8)


def test_bands_leave_out_a_replacement_that_came_after_their_state(plain_fit, rng):
    log = in_turn("u", [line(rng, 200, 150) for _ in range(3)])
    for cycle, installed in (100, 0), (255, 155):
        bands = plain_fit.bands(log, plain_fit.predict(log.up_to(cycle)).state)
        assert installed <= bands.cycles[0] < installed + 5


@pytest.mark.parametrize("count", [1, 2])
def test_an_as_new_reading_promises_nothing_until_confirmed(plain_fit, rng, count):
    log = in_turn("u", [line(rng, 200, 170), line(rng, 200, 50)])
    waiting = plain_fit.predict(log.first(35 + count))
    assert interval(waiting)[2] < 40
    assert waiting.rul.cycle == 170 + 5 * count
    assert "From cycle 175" in message(waiting, "maintenance_unconfirmed")
    stated = replace(log.first(35 + count), maintenance=(Maintenance(175, "replaced"),))
    for believed in stated, log.first(38):
        assert interval(plain_fit.predict(believed))[1] > 170


@pytest.mark.parametrize("reading", [100.0, 5000.0], ids=["as new", "far better"])
def test_a_dead_sensor_is_no_replacement(plain_fit, rng, reading):
    cycles, values = line(rng, 200, 170)
    values[-6:] = reading
    prediction = plain_fit.predict(Unit.of("u", cycles, values))
    assert interval(prediction)[2] < 45
    assert "maintenance_unconfirmed" in codes(prediction)


def test_a_part_found_after_a_long_silence_is_as_old_as_it_may_be(rng):
    def bearing(life, until):
        cycles = np.arange(0.0, until + 1, 5)
        return cycles, np.maximum(cycles / life - 0.7, 0) / 0.3 + rng.normal(0, 0.01, len(cycles))

    histories = [Unit.of(f"h{life}", *bearing(life, life + 10)) for life in LIVES]
    fit = fit_fleet(histories, Setup(threshold=1))
    (old_cycles, old), (cycles, new) = bearing(200, 195), bearing(200, 115)
    log = Unit.of("u", np.append(old_cycles, 200 + cycles[20:]), np.append(old, new[20:]))
    prediction = fit.predict(log)
    assert 195 < prediction.rul.installed_at < 205
    assert interval(prediction)[1] < 100  # 85 are left, and would be 185 if it were new at 300


def test_users_overrule_what_is_found(plain_fit, rng):
    logs = machines(rng)
    denied = replace(logs[0], maintenance=(Maintenance(178, "none"),))
    assert [each.kind for each in plain_fit.maintenance(denied)] == ["none", "replaced"]
    unsought = fit_fleet(logs, Setup(threshold=20, find_maintenance=False))
    assert unsought.summary.histories == 8
    assert unsought.maintenance(logs[0]) == unsought.summary.diagnostics["maintenance"] == []


def test_a_replacement_stated_after_the_last_reading_gives_a_new_part(plain_fit, rng):
    log = Unit.of("u", *line(rng, 200, 150), maintenance=[(160, "replaced")])
    prediction = plain_fit.predict(log)
    assert (prediction.rul.cycle, prediction.rul.installed_at) == (160, 160)
    assert interval(prediction)[1] == pytest.approx(198, abs=10)
    assert plain_fit.bands(log, prediction.state).cycles[0] == 160


def test_each_part_gets_its_own_end_and_loading(rng):
    log = in_turn(
        "m",
        [line(rng, 200, 100) for _ in range(4)],
        failed_at=415,
        maintenance=[(208, "replaced_after_failure"), (315, "replaced")],
        loading=[(1, 1)],
        later_loadings=[(50, [(2, 1)]), (250, [(3, 1)])],
    )
    parts = lives_in([log, Unit.of("m #2", *line(rng, 200, 210))], SETUP)["m"]
    assert len({part.name for part in parts} - {"m #2"}) == 4
    ends = [(part.removed_at, part.failed_at) for part in parts]
    assert ends == [(100, None), (None, 103), (107, None), (None, 100)]
    assert [part.loading[0].stress_range for part in parts] == [1, 2, 2, 3]
    assert parts[2].later_loadings == (Loading(42, (Block(3, 1),)),)


def test_a_log_with_no_values_is_divided_as_stated():
    work = [(500, "replaced_after_failure"), (800, "replaced"), (1500, "replaced_after_failure")]
    log = Unit.of("m", [500, 800, 1500, 1700], maintenance=work, removed_at=1700)
    ends = observed_ends(parts_of(log, Setup()), Setup())
    assert list(ends.values()) == [(500, True), (300, False), (700, True), (200, False)]


def test_a_machines_counter_lends_no_life_to_its_first_part(rng):
    readings = [line(rng, 200, 205) for _ in range(2)]
    for stated in [], [(9000, "replaced")]:
        parts = parts_of(in_turn("m", readings, first=9000, maintenance=stated))
        assert [part.last_cycle for part in parts] == [205, 205]


def test_a_retirement_is_judged_by_the_part_that_failed(rng):
    worn, healthy = line(rng, 200, 200), line(rng, 200, 60)
    assert retirement_warnings(in_turn("u", [worn, healthy], failed_at=265), SETUP)
    assert not retirement_warnings(in_turn("u", [worn, healthy], failed_at=200), SETUP)


def test_a_sampled_fit_takes_the_tasks_of_its_parts(rng, monkeypatch):
    draws = {"history": 1000, "fleet": 500, "unit": 1000}
    model = {"path": {"kind": "linear"}, "noise": "gaussian", "draws": draws}
    setup, logs = Setup(threshold=20, model=model), machines(rng)[3:5]
    tasks = history_tasks(logs, setup)
    finished = {task.key: task.run() for task in tasks}
    monkeypatch.delattr(type(tasks[0]), "run")
    fit = fit_fleet(logs, setup, finished=finished)
    assert fit.summary.histories == 6
    log = in_turn("u", [line(rng, 200, 200), line(rng, 200, 100)])
    earlier = fit.predict(log.up_to(290))
    assert interval(fit.predict(log, state=earlier.state))[1] == pytest.approx(100, abs=5)


def test_fits_of_the_first_release_look_for_nothing_and_honour_what_is_stated(tmp_path):
    (tmp_path / "old.db").write_bytes(lzma.decompress(RELEASE.read_bytes()))
    database = sqlite3.connect(tmp_path / "old.db")
    stored = database.execute("SELECT draws FROM fits WHERE draws IS NOT NULL").fetchall()
    database.close()
    assert stored
    for (draws,) in stored:
        fit = load_fit(draws)
        bands = fit.forecast().bands
        part = bands.cycles[:30:3], bands.values[2, :30:3]
        log, installed = in_turn("u", [part, part]), part[0][-1] + 5
        assert fit.maintenance(log) == []
        stated = fit.predict(replace(log, maintenance=(Maintenance(installed, "replaced"),)))
        assert interval(stated) == pytest.approx(interval(fit.predict(Unit.of("u", *part))), 0.05)
        assert load_fit(fit.to_bytes()).summary == fit.summary


def test_small_recoveries_do_not_turn_pulled_parts_into_upkeep(rng):
    def resting(until):
        cycles = np.arange(0.0, until)
        regained = 10 * np.exp(-(cycles % 25) / 5)
        return cycles, 100 - 0.4 * cycles + regained + rng.normal(0, 0.2, until)

    logs = [in_turn(f"m{k}", [resting(80), resting(90), resting(220)]) for k in range(5)]
    found = fit_fleet(logs, WITHOUT_FOREST).summary.diagnostics["maintenance"]
    assert [each["kind"] for each in found] == ["replaced"] * 10


def test_a_replacement_is_found_where_no_single_reading_shows_it(rng):
    cycles = np.arange(0.0, 200)
    parts = [(cycles, 100 - 0.4 * cycles + rng.normal(0, 16, 200)) for _ in range(20)]
    logs = [in_turn(f"m{k}", parts[k : k + 2]) for k in range(0, 20, 2)]
    found = fit_fleet(logs, WITHOUT_FOREST).summary.diagnostics["maintenance"]
    assert sum(each["kind"] == "replaced" and abs(each["cycle"] - 204) < 7 for each in found) >= 8


def test_values_far_better_than_any_new_part_stay_in_doubt_as_they_wear(plain_fit, rng):
    cycles, values = line(rng, 100, 120)
    prediction = plain_fit.predict(in_turn("u", [line(rng, 200, 170), (cycles, values + 50)]))
    assert "maintenance_unconfirmed" in codes(prediction)
    assert interval(prediction)[2] < 30


def test_a_coarse_gauge_may_rest_at_new_after_a_replacement():
    def gauge(life, until):
        cycles = np.arange(0.0, until + 1, 5)
        return cycles, 10 * np.ceil(10 - 10 * cycles / life)

    histories = [Unit.of(f"h{life}", *gauge(life, life + 10)) for life in LIVES]
    log = in_turn("u", [gauge(200, 180), gauge(200, 10)])
    assert fit_fleet(histories, Setup(threshold=0)).predict(log).rul.installed_at == 185


def test_a_part_replaced_after_a_leap_past_the_threshold_has_failed(rng):
    cycles, values = line(rng, 200, 100)
    values[-1] = -20
    parts = parts_of(in_turn("m", [(cycles, values), line(rng, 200, 210)]))
    assert observed_ends(parts, SETUP)["m #1"] == (pytest.approx(98, abs=2), True)


def test_parts_pulled_young_are_found_where_values_never_recover_by_themselves(rng):
    logs = [in_turn(f"m{life}", [line(rng, life, 35), line(rng, life, 240)]) for life in LIVES]
    found = fit_fleet(logs, WITHOUT_FOREST).summary.diagnostics["maintenance"]
    assert [(each["cycle"], each["kind"]) for each in found] == [(40, "replaced")] * 8


@pytest.mark.parametrize("until", [120, 230])
def test_one_rest_does_not_make_a_replacement_routine(rng, until):
    cycles, values = line(rng, 200, 230)
    values[cycles >= 100] += 13
    log = in_turn("m", [line(rng, 200, until), (cycles, values)])
    assert [part.last_cycle for part in parts_of(log)] == [until, 230]


@pytest.mark.parametrize("readings", [2, 5])
def test_a_small_recovery_hides_no_replacement_just_after_it(plain_fit, rng, readings):
    cycles, values = line(rng, 200, 230)
    values[-readings:] += 14
    log = in_turn("u", [(cycles, values), line(rng, 200, 100)])
    assert plain_fit.maintenance(log) == [Maintenance(235, "replaced", stated=False)]
