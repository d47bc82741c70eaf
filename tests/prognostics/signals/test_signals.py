"""The health index, and what goes wrong with sensors. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Refusal, Setup, Unit, fit_fleet, load_fit, simulate_monitored_fleet
from prognostics.conditions.duty import learn_columns
from prognostics.signals.sensors import Sensors
from tests.prognostics.conditions.simulated import CURVE_ALONE, LEVELS, codes

FLEET = simulate_monitored_fleet(60, seed=1)
HISTORIES, OTHERS = FLEET.units[:20], FLEET.units[20:]


@pytest.fixture(scope="module")
def fit():
    return load_fit(fit_fleet(HISTORIES, Setup()).to_bytes())


def at_share(unit, share):
    return unit.up_to(share * FLEET.lives[unit.name])


def spoiled(unit, names, change):
    """With `change` applied to the later half of each named signal."""
    table = unit.signals.table.copy()
    for name in names:
        column = table[len(table) // 2 :, unit.signals.names.index(name)]
        column[:] = change(column)
    return replace(unit, signals=replace(unit.signals, table=table))


def ranks(fit, spoil=lambda unit: unit):
    """Where each true RUL fell in its distribution."""
    seen = [at_share(unit, share) for unit in OTHERS for share in (0.4, 0.8)]
    return np.array(
        [fit.predict(spoil(u)).rul.cdf(FLEET.lives[u.name] - u.last_cycle) for u in seen]
    )


def test_the_fit_names_the_signals_that_tell(fit):
    uses = {each["name"]: each for each in fit.summary.leans_on["signals"]}
    assert {name: each["trend"] for name, each in uses.items()} == {
        "vibration": "rises",
        "flow": "falls",
        "oil_iron": "rises",
        "ambient_noise": "none",
        "supply_volts": "constant",
    }
    assert uses["ambient_noise"]["importance"] == uses["supply_volts"]["importance"] == 0
    assert sum(each["importance"] for each in uses.values()) == pytest.approx(1, abs=1e-3)
    assert sum(each["weight"] for each in fit.summary.leans_on["members"]) == pytest.approx(1, 1e-2)


def test_the_index_runs_from_0_to_1_and_the_bands_follow_it(fit):
    starts, ends = np.transpose([fit.health_index(unit)[1][[0, -1]] for unit in OTHERS])
    assert (np.median(starts), np.median(ends)) == pytest.approx((0, 1), abs=0.07)
    unit = at_share(OTHERS[0], 0.8)
    cycles, index = fit.health_index(unit)
    bands = fit.bands(unit, fit.predict(unit).state, LEVELS)
    assert np.interp(cycles, bands.cycles, bands.values[1]) == pytest.approx(index, abs=0.15)


def test_intervals_hold_and_are_far_narrower_than_by_age(fit):
    found = ranks(fit)
    assert np.mean(np.abs(found - 0.5) <= 0.45) >= 0.8
    assert np.mean(found < 0.05) <= 0.1
    late = [at_share(unit, 0.9) for unit in OTHERS]
    unread = [Unit.of("u", [unit.last_cycle]) for unit in late]
    widths, by_age = (
        [np.ptp(fit.predict(unit).rul.quantiles([0.05, 0.95])) for unit in units]
        for units in (late, unread)
    )
    assert np.median(widths) < np.median(by_age) / 3
    assert "signals_missing" in codes(fit.predict(unread[0]))


def test_a_shift_by_the_load_is_taken_out_and_the_wear_is_left_in():
    sensors = Sensors.learn(HISTORIES, learn_columns(HISTORIES), 1000)
    noises = dict(zip(sensors.names, sensors.noises, strict=True))
    assert (noises["flow"], noises["vibration"]) == pytest.approx((1, 0.15), rel=0.1)
    flows = [sensors.values(sensors.read(u).table)[:, sensors.names.index("flow")] for u in OTHERS]
    assert np.median([flow[0] - flow[-1] for flow in flows]) == pytest.approx(12, abs=1)


def test_a_gain_by_the_load_is_taken_out(rng):
    def unit(n):
        load, wear = rng.choice([1.0, 2.0], 100), np.linspace(-1, 1, 100)
        signal = load * (wear + rng.normal(0, 0.05, 100))
        return Unit.of(f"u{n}", np.arange(100), signals={"x": signal}, conditions={"load": load})

    units = [unit(n) for n in range(20)]
    sensors = Sensors.learn(units, learn_columns(units), 100)
    assert np.corrcoef(sensors.read(unit(20)).table[:, 0], np.arange(100))[0, 1] > 0.99


def test_only_a_signal_whose_noise_grows_with_it_is_read_in_logs(rng):
    size = np.geomspace(1, 30, 100)

    def unit(n):
        signals = {
            "adds": size + rng.normal(0, 0.2, 100) + 1,
            "grows": size * rng.lognormal(0, 0.2, 100),
        }
        return Unit.of(f"u{n}", np.arange(100), signals=signals)

    assert (Sensors.learn([unit(n) for n in range(5)], [], 100).floors > 0).tolist() == [
        False,
        True,
    ]


DEATHS = {
    "silent": lambda x: np.nan,
    "stuck": lambda x: x[0],
    "absurd": lambda x: -9999,
    "loose": lambda x: np.random.default_rng(0).normal(0, 0.05, len(x)),
}


@pytest.mark.parametrize("death", DEATHS.values(), ids=DEATHS)
def test_the_leading_sensor_dies(fit, death):
    def spoil(unit):
        return spoiled(unit, ["vibration"], death)

    found = ranks(fit, spoil)
    assert np.mean(np.abs(found - 0.5) <= 0.45) >= 0.8
    assert np.mean(found < 0.05) <= 0.1
    warnings = fit.predict(spoil(at_share(OTHERS[0], 0.9))).warnings
    assert any(each.code == "signals_missing" and "vibration" in each.message for each in warnings)


def test_every_sensor_dies(fit):
    def spoil(unit):
        return spoiled(unit, unit.signals.names, lambda x: np.nan)

    assert np.mean(ranks(fit, spoil) < 0.05) <= 0.1
    assert "signals_missing" in codes(fit.predict(spoil(at_share(OTHERS[0], 0.9))))


@pytest.mark.slow
def test_cells_missing_at_random_change_little(fit, rng):
    def holed(unit):
        table = np.where(rng.random(unit.signals.table.shape) < 0.3, np.nan, unit.signals.table)
        return replace(unit, signals=replace(unit.signals, table=table))

    other = fit_fleet([holed(unit) for unit in HISTORIES], Setup())
    seen = [at_share(unit, 0.6) for unit in OTHERS]
    ratios = [
        other.predict(holed(u)).rul.quantiles(0.5) / fit.predict(u).rul.quantiles(0.5) for u in seen
    ]
    assert np.median(np.abs(np.log(ratios))) < 0.12


def test_a_prediction_names_the_signals_that_have_moved(fit):
    assert fit.predict(at_share(OTHERS[0], 0.1)).reasons.moved_signals == []
    moved = {
        each.name: each for each in fit.predict(at_share(OTHERS[0], 0.95)).reasons.moved_signals
    }
    assert set(moved) == {"vibration", "flow", "oil_iron"}
    assert moved["flow"].latest < moved["flow"].start
    assert all(0.5 < each.share_of_wear < 1.3 for each in moved.values())


def test_a_units_signals_beside_the_fleets(fit):
    unit = at_share(OTHERS[0], 0.5)
    courses = fit.signals(unit)
    assert [each.importance for each in courses] == sorted(
        (c.importance for c in courses), reverse=True
    )
    flow = next(each for each in courses if each.name == "flow")
    assert flow.cycles == unit.signals.cycles.tolist()
    assert flow.fleet.q05[0] < flow.fleet.median[0] < flow.fleet.q95[0]
    assert flow.fleet.median[0] - flow.at_failure.median == pytest.approx(12, abs=1.5)


def test_signals_that_tell_nothing_leave_the_weibull_analysis(rng):
    lives = 1000 * rng.weibull(3, 30)

    def unit(n, until, signals):
        cycles = np.linspace(until / 20, until, 20)
        return Unit.of(f"u{n}", cycles, signals={name: rng.normal(size=20) for name in signals})

    noisy, bare = (
        fit_fleet([unit(n, life, names) for n, life in enumerate(lives)], Setup())
        for names in ("abcdef", "")
    )
    assert not noisy.summary.leans_on["health_index"]
    got, expected = (each.predict(unit(0, 500, "abcdef")).rul for each in (noisy, bare))
    assert got.quantiles(LEVELS) == pytest.approx(expected.quantiles(LEVELS), rel=0.1)


def in_turn(first, second, counter=0.0, rng=None):
    """One machine's log. With `rng`, it has a value too, which is only noise."""
    cycles = counter + np.append(first.signals.cycles, first.end + second.signals.cycles)
    signals, conditions = (
        {name: a.cells(name) + b.cells(name) for name in a.names}
        for a, b in ((first.signals, second.signals), (first.conditions, second.conditions))
    )
    values = rng and rng.normal(size=len(cycles))
    return Unit.of(first.name, cycles, values, signals=signals, conditions=conditions)


@pytest.mark.parametrize(("counter", "has_value"), [(0, False), (20_000, False), (0, True)])
def test_a_log_of_several_parts_is_split_where_the_index_returns_to_new(counter, has_value, rng):
    pairs = (HISTORIES[n : n + 2] for n in range(0, 20, 2))
    logs = [in_turn(*pair, counter, rng if has_value else None) for pair in pairs]
    fit = fit_fleet(logs, Setup(model=CURVE_ALONE))
    assert (fit.summary.histories, "replacements_found" in codes(fit.summary)) == (20, True)
    assert np.mean(ranks(fit) < 0.05) <= 0.1
    assert fit.forecast().life.quantiles(0.95) < 3000
    live = in_turn(OTHERS[0], at_share(OTHERS[1], 0.3))
    assert "unexplained_recovery" in codes(fit.predict(live))


def test_a_signal_is_not_read_without_the_load_that_shifts_it(fit):
    def spoil(unit):
        is_load = np.array(unit.conditions.names) == "load"
        table = np.where(is_load, np.nan, unit.conditions.table)
        return replace(unit, conditions=replace(unit.conditions, table=table))

    assert np.mean(ranks(fit, spoil) < 0.05) <= 0.1
    warnings = fit.predict(spoil(at_share(OTHERS[0], 0.5))).warnings
    (message,) = (each.message for each in warnings if each.code == "signals_missing")
    assert "'flow', 'vibration':" in message


def test_a_value_that_crosses_its_threshold_ends_life_whatever_the_index_says(fit):
    unit = at_share(OTHERS[0], 0.3)
    cycles = unit.signals.cycles
    short, past = (
        fit.predict(replace(unit, cycles=cycles, values=cycles / unit.end * top, threshold=10))
        for top in (9, 14)
    )
    assert (short.rul.p_failed, past.rul.p_failed) == (0, 1)
    assert "values_ignored" in codes(short)


def test_signals_that_the_histories_lack_are_named(fit):
    unit = at_share(OTHERS[0], 0.5)
    renamed = replace(unit.signals, names=(*unit.signals.names[:-1], "Volts"))
    assert "signals_ignored" in codes(fit.predict(replace(unit, signals=renamed)))


def test_too_many_signals_are_refused():
    with pytest.raises(Refusal, match="501 signals"):
        fit_fleet([Unit.of("u", [1, 2], signals={f"s{n}": [1, 2] for n in range(501)})], Setup())
