import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, special, stats

from prognostics.decisions import AgeReplacement, longest_wait
from prognostics.rul import Rul

LEVELS = (np.arange(4000) + 0.5) / 4000


def rul_of(lives, cycle=0.0, horizon=1e6):
    """Of a unit whose end of life has this distribution."""
    return Rul.of(cycle, horizon, lives.ppf(LEVELS))


def test_the_longest_wait_is_the_quantile_at_the_risk():
    assert longest_wait(rul_of(stats.expon(50, 100), cycle=50), 0.05) == pytest.approx(
        -100 * np.log(0.95), rel=1e-3
    )


def test_no_wait_keeps_a_risk_that_is_passed_and_none_passes_the_horizon():
    assert longest_wait(rul_of(stats.uniform(0, 100), cycle=10), 0.05) is None
    assert longest_wait(rul_of(stats.uniform(500, 100), horizon=300), 0.05) == 300


@pytest.mark.parametrize(
    ("age", "planned", "unplanned"), [(0, 1, 5), (0, 3, 100), (10, 1, 3), (40, 2, 3)]
)
def test_a_uniform_life_has_the_closed_form_optimum(age, planned, unplanned):
    # The rate (planned + extra x) / (age + span (x - x²/2)), at the share x of the span,
    # is least at this root.
    span, extra = 100, unplanned - planned
    share = (-planned + np.sqrt(planned**2 + 2 * extra * (planned - extra * age / span))) / extra
    policy = AgeReplacement(rul_of(stats.uniform(age, span), cycle=age), planned, unplanned)
    best = policy.cheapest_wait()
    assert best == pytest.approx(span * share, abs=0.05)
    assert policy.p_failure(best) == pytest.approx(share, abs=1e-3)
    assert policy.cost_rates(best) == pytest.approx(extra / (span * (1 - share)), rel=1e-3)
    assert policy.run_to_failure_rate == pytest.approx(unplanned / (age + span / 2))


def test_a_weibull_life_meets_barlow_and_proschans_condition():
    shape, scale, ratio = 3, 1000, 10
    lives = stats.weibull_min(shape, scale=scale)

    def condition(t):
        served = (
            scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, (t / scale) ** shape)
        )
        return lives.pdf(t) / lives.sf(t) * served - lives.cdf(t) - 1 / (ratio - 1)

    best = optimize.brentq(condition, 1, 2000)
    assert AgeReplacement(rul_of(lives), 1, ratio).cheapest_wait() == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize(
    ("lives", "unplanned"),
    [
        (stats.expon(0, 100), 10),
        (stats.norm(100, 10), 1),
        (stats.norm(100, 10), 0.5),
        (stats.uniform(2e6, 1), 10),
    ],
    ids=["no ageing", "same cost", "cheaper failure", "past the horizon"],
)
def test_no_replacement_is_advised_where_none_pays(lives, unplanned):
    assert AgeReplacement(rul_of(lives), 1, unplanned).cheapest_wait() is None


@pytest.mark.parametrize("cycle", [125, 500])
def test_a_unit_that_has_most_likely_failed_is_replaced_now(cycle):
    assert AgeReplacement(rul_of(stats.norm(100, 10), cycle), 1, 5).cheapest_wait() == 0


def test_a_known_life_is_used_to_its_end():
    assert AgeReplacement(Rul.of(10, 1000, np.full(1000, 110.0)), 1, 5).cheapest_wait() == 100


def test_a_tail_without_draws_is_not_taken_for_safe():
    assert AgeReplacement(rul_of(stats.norm(1000, 50), cycle=500), 1, 1e9).cheapest_wait() == 0


@given(st.integers(0, 999), st.floats(0, 80), st.floats(1.5, 100), st.sampled_from([1e-6, 1e8]))
def test_the_advice_beats_every_other_time_at_any_scale(seed, age, ratio, scale):
    ends = np.random.default_rng(seed).lognormal(np.log(100), 0.15, 500)
    policy = AgeReplacement(Rul.of(age, 1000, ends), 1, ratio)
    best = policy.cheapest_wait()
    assert policy.cost_rates(best) <= policy.cost_rates(np.linspace(0, 200, 999)).min() * (1 + 1e-4)
    rescaled = AgeReplacement(Rul.of(age * scale, 1000 * scale, ends * scale), 7, 7 * ratio)
    assert rescaled.cheapest_wait() == pytest.approx(best * scale)
