from functools import reduce

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from prognostics.spares import chances_within, failure_counts, shared_fit_correlation


def test_chances_are_read_between_quantiles():
    quantiles = np.array(
        [[10, 20, 40], [31, 32, 33], [0, 0, 0], [0, 30, np.inf], [np.inf] * 3, [0, 0, 60]]
    )
    chances = chances_within(30, quantiles, np.array([0.1, 0.5, 0.9]))
    assert chances == pytest.approx([0.7, 0, 1, 0.5, 0, 0.7])


@pytest.mark.parametrize(
    ("count", "chance"), [(1, 0.3), (40, 0.9), (10_000, 0.0005), (10_000, 0.5)]
)
def test_like_independent_units_fail_binomially(count, chance):
    expected = stats.binom(count, chance).pmf(np.arange(count + 1))
    assert failure_counts(np.full(count, chance), 0) == pytest.approx(expected, abs=1e-6)


def test_unlike_independent_units_agree_with_the_exact_convolution():
    chances = np.random.default_rng(0).beta(0.3, 1, 2000)
    exact = reduce(np.convolve, ([1 - chance, chance] for chance in chances))
    assert failure_counts(chances, 0).cumsum() == pytest.approx(exact.cumsum(), abs=1e-3)


def test_at_a_correlation_of_a_half_even_chances_make_every_count_equally_likely():
    assert failure_counts(np.full(20, 0.5), 0.5) == pytest.approx(np.full(21, 1 / 21), abs=1e-5)


def test_the_shared_fit_makes_the_spares_enough_where_independence_does_not():
    """Fleets whose mean life is estimated from a few histories, with truth simulated."""
    rng, histories, live, within = np.random.default_rng(0), 8, 300, -0.5
    enough = {shared_fit_correlation(histories): 0, 0: 0}
    for _ in range(trials := 150):
        chance = stats.norm.cdf(
            within, rng.standard_normal(histories).mean(), np.sqrt(1 + 1 / histories)
        )
        failures = (rng.standard_normal(live) <= within).sum()
        for correlation in enough:
            enough[correlation] += (
                failure_counts(np.full(live, chance), correlation)[:failures].sum() < 0.95
            )
    shared, independent = (count / trials for count in enough.values())
    assert independent < 0.8 < 0.9 < shared < 1


@given(st.lists(st.floats(0, 1), max_size=60), st.floats(0, 0.9))
def test_dependence_leaves_the_mean_alone(chances, correlation):
    probabilities = failure_counts(np.array(chances), correlation)
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ np.arange(len(chances) + 1) == pytest.approx(sum(chances), abs=1e-4)
