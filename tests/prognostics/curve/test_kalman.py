import numpy as np
import pytest

from prognostics.curve.dynamics import learn_dynamics
from prognostics.curve.kalman import Observations, filter_unit
from prognostics.curve.mean_curve import GRID
from prognostics.curve.spec import Dynamics

DYNAMICS = Dynamics(
    pace_sd=0.2,
    wander_sd=0.3,
    wander_time=0.2,
    walk_sd=0.05,
    start_sd=0.04,
    head_start_sd=0.02,
    ripple_sd=0.01,
    ripple_time=0.1,
    noise_sd=0.02,
    drift_sd=0.03,
)


def covariance(ages, d=DYNAMICS):
    """Of the levels on a straight curve, less reading noise, written out as a Gaussian process."""
    s, t, memory = ages[:, None], ages[None, :], d.wander_time
    fading = np.exp(-s / memory) + np.exp(-t / memory) - np.exp(-abs(s - t) / memory) - 1
    wander = d.wander_sd**2 * memory * (2 * np.minimum(s, t) + memory * fading)
    ripple = d.ripple_sd**2 * np.exp(-abs(s - t) / d.ripple_time)
    lasting = d.start_sd**2 + d.head_start_sd**2 + d.pace_sd**2 * s * t
    return lasting + (d.walk_sd**2 + d.drift_sd**2) * np.minimum(s, t) + wander + ripple


def simulated(ages, rng):
    noisy = covariance(ages) + DYNAMICS.noise_sd**2 * np.eye(len(ages))
    return Observations(ages, rng.multivariate_normal(ages, noisy), np.ones(len(ages)))


def test_on_a_straight_curve_the_filter_is_gaussian_conditioning():
    rng = np.random.default_rng(0)
    track = simulated(np.sort(rng.uniform(0, 1, 25)), rng)
    prior = covariance(track.ages)
    precision = np.linalg.inv(prior + DYNAMICS.noise_sd**2 * np.eye(25))
    weights = precision @ (track.levels - track.ages)
    last = filter_unit(track, GRID, DYNAMICS)[-1]
    assert last["level"] == pytest.approx(track.ages[-1] + prior[-1] @ weights)
    assert last["level_sd"] ** 2 == pytest.approx(prior[-1, -1] - prior[-1] @ precision @ prior[-1])
    assert last["pace"] == pytest.approx(1 + DYNAMICS.pace_sd**2 * track.ages @ weights)


def test_the_end_variance_is_what_the_readings_leave_open_of_the_level_at_the_end():
    """Without the noise that is still to come, which no reading could have told."""
    rng, steady = np.random.default_rng(0), DYNAMICS.model_copy(update={"ripple_sd": 1e-7})
    track = simulated(np.sort(rng.uniform(0, 0.5, 8)), rng)
    last = filter_unit(track, GRID, steady)[-1]
    left, memory = 1 - last["progress"], steady.wander_time
    prior = covariance(np.append(track.ages, track.ages[-1] + left), steady)
    precision = np.linalg.inv(prior[:-1, :-1] + steady.noise_sd**2 * np.eye(8))
    at_end = prior[-1, -1] - prior[-1, :-1] @ precision @ prior[-1, :-1]
    lasting = -memory * np.expm1(-left / memory)
    to_come = (steady.walk_sd**2 + steady.drift_sd**2) * left
    to_come += steady.wander_sd**2 * (2 * memory * (left - lasting) - lasting**2)
    assert last["end_variance"] == pytest.approx(at_end - to_come)


def test_learned_dynamics_imply_the_simulated_spread():
    rng, ages = np.random.default_rng(0), np.linspace(0, 1, 34)
    learned = learn_dynamics(
        [simulated(ages, rng) for _ in range(100)], [GRID] * 100, life_sd=0.4, noise=0.05
    )
    assert learned.noise_sd == pytest.approx(DYNAMICS.noise_sd, rel=0.25)
    assert np.diag(covariance(ages, learned)) ** 0.5 == pytest.approx(
        np.diag(covariance(ages)) ** 0.5, rel=0.25
    )
