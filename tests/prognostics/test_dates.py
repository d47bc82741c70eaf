import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from prognostics import Rul, Usage
from prognostics.dates import LEAST_GAP, ages, start_of, usual_gap
from prognostics.decisions import AgeReplacement
from prognostics.rul import midpoints
from prognostics.spares import chances_after

DAY = 86_400
LEVELS = np.array([0.05, 0.5, 0.95])


def lognormal(median, sd, cycle=100.0):
    return Rul(cycle, 1e9, median * np.exp(sd * stats.norm.ppf(midpoints(1000))))


def test_on_a_clock_a_date_is_the_last_reading_plus_the_rul():
    rul = lognormal(40, 0.3)
    usage = Usage.of([0, 100], [0, 100 * 3600], "hours")
    assert usage.dates(rul, LEVELS) == pytest.approx((100 + rul.quantiles(LEVELS)) * 3600)


@pytest.mark.parametrize("spread", [0.1, 0.4, 1.0])
def test_a_lognormal_life_at_a_lognormal_rate_ends_at_a_lognormal_date(spread):
    usage = Usage(100.0, 0.0, 2 / DAY, spread)
    exact = stats.lognorm(np.hypot(0.3, spread), scale=50 * DAY)
    assert exact.cdf(usage.dates(lognormal(100, 0.3), LEVELS)) == pytest.approx(LEVELS, abs=0.005)
    failed = usage.as_of(lognormal(100, 0.3), 35 * DAY).p_failed
    assert failed == pytest.approx(exact.cdf(35 * DAY), abs=0.005)


def test_an_earlier_date_or_a_later_age_gives_no_more_life():
    rul, usage = lognormal(100, 0.3), Usage(100.0, 0.0, 2 / DAY)
    assert np.array_equal(usage.as_of(rul, -5 * DAY).draws, rul.draws)
    assert usage.dates(rul.at_cycle(120), LEVELS) == pytest.approx(usage.dates(rul, LEVELS))


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_a_risk_passes_its_level_on_the_date_given(spread):
    rul, usage = lognormal(100, 0.3), Usage(100.0, 0.0, 2 / DAY, spread)
    within, risks = np.array([10.0, 30, 200]), np.array([0.5, 0.05, 0.05])
    *dates, already = usage.dates_at_risk(rul, within, risks)
    assert already == -np.inf
    for date, cycles, risk in zip(dates, within, risks, strict=False):
        before, after = (usage.as_of(rul, date + step).cdf(cycles) for step in (-1, 1))
        assert before <= risk < after


def test_an_uncertain_rate_brings_the_replacement_forward():
    policy = AgeReplacement(lognormal(100, 0.1), 1, 10)
    sure, unsure = (Usage(100.0, 0.0, 1 / DAY, spread) for spread in (0.0, 0.4))
    assert sure.replacement_date(policy) == pytest.approx(policy.cheapest_wait() * DAY)
    assert unsure.replacement_date(policy) < 0.8 * sure.replacement_date(policy)
    assert sure.replacement_date(policy, 400 * DAY) == 400 * DAY


@pytest.mark.parametrize(("sd", "spread"), [(0.3, 0.1), (0.01, 0.5), (0.0, 0.2), (0.3, 0.0)])
def test_a_fleets_chances_agree_with_quadrature(sd, spread):
    levels = midpoints(200)
    run = np.array([0.0, 40, 70, 90, 150])
    quantiles = np.tile(100 * np.exp(sd * stats.norm.ppf(levels)), (len(run), 1))
    used = run[:, None] * np.exp(spread * stats.norm.ppf(midpoints(20_000)))
    exact = stats.norm.cdf(np.log((used + 20) / 100) / max(sd, 1e-9)).mean(axis=1)
    found = chances_after(run, np.full(len(run), spread), quantiles, levels, 20.0)
    assert found == pytest.approx(exact, abs=0.003)


def test_what_lies_past_the_horizon_or_has_failed_keeps_its_share():
    quantiles = np.array([[0, 0, 50, np.inf, np.inf]] * 2)
    found = chances_after(np.array([1e-9, 1e9]), np.full(2, 0.3), quantiles, midpoints(5), 0.0)
    assert found == pytest.approx([0.3, 0.5])


USE = {
    "steady": lambda rng, n: np.full(n, 8.0),
    "erratic": lambda rng, n: rng.gamma(1, 8, n),
    "weekdays": lambda rng, n: np.where((np.arange(n) + rng.integers(7)) % 7 < 5, 8.0, 1e-3),
    "drifting": lambda rng, n: 8 * np.exp(rng.normal(0, 0.02, n).cumsum()),
    "by month": lambda rng, n: np.repeat(8 * np.exp(rng.normal(0, 0.5, n // 30)), 30),
}


@pytest.mark.parametrize("kind", USE)
def test_few_simulated_units_fail_before_their_early_date(kind):
    rng, early, spreads = np.random.default_rng(0), [], []
    read = np.arange(0, 201, 10)
    for _ in range(400):
        cycles = np.append(0, USE[kind](rng, 1500).cumsum())  # by day
        usage = Usage.of(cycles[read], read * DAY)
        rul = lognormal(0.4 * cycles[200], 0.1, cycles[200])
        ends = np.interp(rul.cycle + rul.draws, cycles, np.arange(len(cycles)) * DAY)
        early.append(np.mean(ends < usage.dates(rul, 0.05)))
        spreads.append(usage.spread)
    print(kind, np.mean(early))
    assert np.mean(early) < 0.08
    assert np.median(spreads) < (0.12 if kind in ("steady", "weekdays") else 0.5)


def test_the_rate_follows_a_change_of_use():
    days = np.arange(0.0, 201, 10)
    cycles = np.where(days < 150, 2 * days, 300 + 20 * (days - 150))
    usage = Usage.of(cycles, days * DAY)
    assert usage.rate * np.exp(1.645 * usage.spread) * DAY > 20 > usage.rate * DAY > 12


@pytest.mark.parametrize(("idle", "weeks"), [(365, 6), (1095, 12), (1095, 20)])
def test_a_long_standstill_does_not_hide_the_use_since(idle, weeks):
    days = np.append(0, idle + 7 * np.arange(weeks + 1))
    usage = Usage.of(np.append(0, 1 + 35 * np.arange(weeks + 1)), days * DAY)
    assert usage.rate * np.exp(1.645 * usage.spread) * DAY > 5


@pytest.mark.parametrize("dates", [[np.nan, np.nan], [5.0, np.nan], [5.0, 5.0], [9.0, 5.0]])
def test_some_dates_tell_no_rate(dates):
    assert Usage.of([1, 2], dates) is None


@settings(max_examples=200, derandomize=True)
@given(st.lists(st.tuples(st.floats(1e-3, 1e8), st.integers(0, 40) | st.none()), min_size=1))
def test_any_log_gives_a_sound_rate_or_none(rows):
    cycles = np.cumsum([step for step, _ in rows])
    dates = 1.7e9 + DAY * np.array([day for _, day in rows], dtype=float)
    if usage := Usage.of(cycles, dates):
        assert usage.cycle == cycles[-1]
        assert np.isfinite(usage.date)
        assert usage.rate > 0
        assert 0 < usage.spread < np.inf


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (np.arange(0, 70, 7), 7),
        (np.append(np.arange(0, 70, 7), 400 + np.arange(0, 70, 7)), 7),  # one long silence
        ([week + burst / 1440 for week in range(0, 70, 7) for burst in range(30)], 7),
        ([day for day in range(28) if day % 7 < 5], 3),
        (np.arange(100) / DAY, LEAST_GAP / DAY),
    ],
)
def test_the_usual_gap(dates, days):
    assert usual_gap(np.array(dates) * DAY) / DAY == pytest.approx(days, rel=0.01)


def test_one_date_shows_no_gap():
    assert usual_gap([np.nan, 5.0, 5.0]) is None


def test_ages_beside_dates_imply_a_start_only_if_they_keep_step():
    dates = np.array([10.0, 20.4, np.nan]) * DAY
    assert start_of(np.array([3.0, 13, 99]), dates, "days") == 7 * DAY
    assert start_of(np.array([3.0, 83, 99]), dates, "days") is None
    assert start_of(np.array([1e300]), dates[:1], "days") is None
    assert ages(dates[:1], 7 * DAY, "hours") == 72
