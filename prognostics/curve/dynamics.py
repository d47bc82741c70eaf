"""Learns how units stray from the curve, by maximising the filter's likelihood under a weak prior."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from prognostics.arrays import Floats
from prognostics.curve.kalman import COLUMNS, LOG_DENSITY, run_filter
from prognostics.curve.mean_curve import binned
from prognostics.curve.spec import Dynamics

BIN = 0.03  # finer detail says nothing about life, and would dominate the likelihood
ENOUGH_HISTORIES = 100
LIKELIHOOD_WEIGHT = 0.5  # real readings hold less than the filter assumes


class Track(NamedTuple):
    """A unit's readings as the filter takes them."""

    ages: Floats
    levels: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, levels: Floats) -> "Track":
        return cls(*binned(ages, levels, BIN))


def as_vector(dynamics: Dynamics) -> Floats:
    return np.array([value for _, value in dynamics])


def follow(track: Track, curve: Floats, dynamics: Dynamics) -> Floats:
    """The filter's record of one unit: a row for each step of its track."""
    record = np.empty((len(track.ages), COLUMNS))
    run_filter(*track, np.array([0, len(record)]), curve[None], as_vector(dynamics), record)
    return record


def learn_dynamics(tracks: Sequence[Track], curves: Sequence[Floats], life_sd: float, noise: float) -> Dynamics:
    """Each track goes with a curve that was learned without it."""
    every = -(-len(tracks) // ENOUGH_HISTORIES)
    tracks, stacked = tracks[::every], np.array(curves[::every])
    ages, levels, counts = (np.concatenate(column) for column in zip(*tracks, strict=True))
    firsts = np.cumsum([0, *(len(track.ages) for track in tracks)])
    record = np.empty((len(ages), COLUMNS))
    # Lognormal priors: a median, and the standard deviation of the log.
    priors = {
        "pace_sd": (life_sd, 0.7),
        "wander_sd": (0.2, 1.0),
        "wander_time": (0.25, 0.5),
        "walk_sd": (0.03, 1.5),
        "start_sd": (0.02, 1.5),
        "head_start_sd": (0.01, 1.5),
        "ripple_sd": (noise, 1.5),
        "ripple_time": (0.05, 0.7),
        "noise_sd": (noise, 1.0),
        "drift_sd": (0.03, 1.5),
    }
    medians, spreads = np.array([priors[name] for name in Dynamics.model_fields]).T

    def cost(scores: Floats) -> float:
        run_filter(ages, levels, counts, firsts, stacked, medians * np.exp(spreads * scores), record)
        return float(scores @ scores / 2 - LIKELIHOOD_WEIGHT * record[:, LOG_DENSITY].sum())

    # The filter's rounds make the cost slightly rough, so differences are taken over a wide step.
    options = {"eps": 1e-2, "maxiter": 40, "ftol": 1e-5}
    best = minimize(cost, np.zeros(len(priors)), method="L-BFGS-B", bounds=[(-4, 4)] * len(priors), options=options)
    values = np.clip(medians * np.exp(spreads * best.x), 1e-6, 1e2)
    return Dynamics(**{name: float(f"{value:.3g}") for name, value in zip(Dynamics.model_fields, values, strict=True)})
