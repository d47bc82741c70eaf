"""The forest's parts against direct computations."""

import numpy as np
import pytest
from sklearn.tree import ExtraTreeRegressor

from prognostics.forest import trees, trends
from prognostics.forest.peers import Forest, Landmarks


def test_a_local_line_is_the_weighted_least_squares_one(rng):
    ages, series = np.cumsum(rng.uniform(0.001, 0.02, 80)), rng.normal(size=(80, 2))
    level, slope = trends._local_lines(ages, series, np.array([40, 79]), 0.1)[:, 0]
    lags = ages[:41] - ages[40]
    expected = np.polyfit(lags, series[:41], 1, w=np.exp(lags / 0.1 / 2))
    assert np.array([slope, level]) == pytest.approx(expected)


def test_the_plain_arrays_send_rows_where_scikit_learn_does(rng):
    features, responses = rng.normal(size=(500, 6)).astype(np.float32), rng.normal(size=(500, 2))
    theirs = ExtraTreeRegressor(
        min_samples_leaf=trees.LEAF,
        max_features=trees.FEATURES_TRIED,
        random_state=np.random.RandomState(0),
    ).fit(features, responses)
    new = rng.normal(size=(200, 6)).astype(np.float32)
    assert np.array_equal(
        trees.Trees.grow(features, responses, 3).leaves(new)[0], theirs.apply(new)
    )


def test_the_peers_give_the_quantiles_of_a_known_distribution(rng):
    """Life is exponential, with a mean that is 0.5 or 2 by one feature."""
    features = np.column_stack([rng.integers(2, size=8000), rng.normal(size=8000)])
    lives = rng.exponential(np.where(features[:, 0], 2.0, 0.5))
    landmarks = Landmarks(features, np.ones(8000), np.zeros((8000, 1)))
    forest = Forest.learn(landmarks, np.array([lives, lives]), np.arange(8000), 60)
    levels = np.array([0.25, 0.5, 0.75])
    for group, mean in enumerate((0.5, 2.0)):
        at = (
            Landmarks(np.array([[group, x]]), np.ones(1), np.zeros((1, 1)))
            for x in rng.normal(size=60)
        )
        found = np.mean([forest.quantiles(each, levels, False)[0] for each in at], axis=0)
        assert found == pytest.approx(np.tile(-mean * np.log1p(-levels), (3, 1)), rel=0.2)
