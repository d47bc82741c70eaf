"""Estimates the Kalman filter's variances and time constants from the histories."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from prognostics.arrays import Floats
from prognostics.curve import kalman
from prognostics.curve.spec import LEAST_SPREAD, MOST_SPREAD, Dynamics

ENOUGH_HISTORIES = 100  # for ten numbers; more would only take longer
# Each starts where the one before it stopped.
SEARCHES = (("L-BFGS-B", {"eps": 1e-2, "ftol": 1e-5}), ("Powell", {"xtol": 0.1, "ftol": 1e-4}))


def learn_dynamics(
    histories: Sequence[kalman.Observations], curves: Sequence[Floats], life_sd: float, noise: float
) -> Dynamics:
    """The posterior mode of the ten fields of `Dynamics`, under independent lognormal priors.

    With each field written as median · exp(log_sd · z), it minimises over z (10,)

        |z|² / 2 − LIKELIHOOD_POWER · Σ log p(observation | earlier ones)

    `curves[j]` is the mean curve learned without `histories[j]`. `life_sd` (the sd of log life) and
    `noise` (that of a reading's level) are rough figures, on which some priors are centred.
    """
    # (median, sd of the log). They matter only in small fleets. The time constants' are narrower,
    # since a time constant trades off against its sd, and the likelihood hardly tells them apart.
    priors = {
        "pace_sd": (life_sd, 0.7),  # alone, the paces would explain the spread of the lives
        "wander_sd": (0.2, 1.0),  # duty changes the pace by about a fifth...
        "wander_time": (0.25, 0.5),  # ...for about a quarter of a life
        "walk_sd": (0.03, 1.5),  # small and vague, as for each effect that many fleets lack
        "start_sd": (0.02, 1.5),
        "head_start_sd": (0.01, 1.5),
        "ripple_sd": (noise, 1.5),
        "ripple_time": (0.05, 0.7),  # a bin or two of the observations
        "noise_sd": (noise, 1.0),
        "drift_sd": (0.03, 1.5),
    }
    medians, log_sds = np.array([priors[name] for name in Dynamics.model_fields]).T

    stride = math.ceil(len(histories) / ENOUGH_HISTORIES)
    histories, stacked_curves = histories[::stride], np.array(curves[::stride])
    ages, levels, counts = (np.concatenate(arrays) for arrays in zip(*histories, strict=True))
    starts = np.cumsum([0, *(len(history.ages) for history in histories)])
    estimates = np.empty(len(ages), kalman.ESTIMATE)

    def cost(z: Floats) -> float:
        dynamics = (medians * np.exp(log_sds * z)).view(kalman.DYNAMICS)[0]
        kalman.filter_units(ages, levels, counts, starts, stacked_curves, dynamics, estimates)
        return float(z @ z / 2 - kalman.LIKELIHOOD_POWER * estimates["log_likelihood"].sum())

    # The filter's iterations make the cost rough. So the differences take a wide step, and since
    # even so the search by gradients may stall far from the mode, Powell's goes on from there.
    bounds = [(-4, 4)] * len(priors)  # further out, a variance would underflow
    z = np.zeros(len(priors))
    for method, options in SEARCHES:
        z = minimize(cost, z, method=method, bounds=bounds, options=options).x
    values = np.clip(medians * np.exp(log_sds * z), LEAST_SPREAD, MOST_SPREAD)
    # Three digits are more than the data tell, and keep the pinned model readable.
    rounded = (float(f"{value:.3g}") for value in values)
    return Dynamics(**dict(zip(Dynamics.model_fields, rounded, strict=True)))
