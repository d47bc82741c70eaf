"""An iterated extended Kalman filter that tracks a unit along the fleet's mean curve h.

Time is age, in typical lives. A level is 0 when new and 1 at the threshold, and h(p) is the level
of a typical unit of age p. The σ and τ below are the fields of `spec.Dynamics`.

State, and its distribution at age 0 (independent Gaussians):

    p  progress along the curve                      N(0, σ_head_start²)
    v  pace: the unit's own dp/dt, for life          N(1, σ_pace²)
    w  wander: an Ornstein–Uhlenbeck part of dp/dt   N(0, σ_wander²)
    b  offset of the level, a random walk            N(0, σ_start²)
    r  ripple of the level, Ornstein–Uhlenbeck       N(0, σ_ripple²)

Transition over a gap Δ, exact, with φ = exp(−Δ/τ_wander), ρ = exp(−Δ/τ_ripple) and
c = τ_wander (1 − φ). It is x ← F x + N(0, Q):

    p ← p + Δ v + c w     Q_pp = σ_walk² Δ + σ_wander² (2 τ_wander (Δ − c) − c²)
    v ← v                 Q_pw = σ_wander² c (1 − φ)
    w ← φ w               Q_ww = σ_wander² (1 − φ²)
    b ← b                 Q_bb = σ_drift² Δ
    r ← ρ r               Q_rr = σ_ripple² (1 − ρ²)

Observation, the mean of m readings:

    y = h(p) + b + r + N(0, R),   R = σ_noise² / m
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from prognostics.arrays import Floats, Ints
from prognostics.curve.mean_curve import NEW, STEP, binned
from prognostics.curve.spec import Dynamics

STATES = 5
PROGRESS, PACE, WANDER, OFFSET, RIPPLE = range(STATES)

BIN = 0.03  # of a life: finer detail says nothing about life, and would dominate the likelihood
FREEDOM = 6.0  # of the innovations' Student density, so that one outlier cannot decide a fit
JUMP = 25.0  # a squared standardised innovation: past five sds, the unit has jumped along h
ITERATIONS = 5  # of the linearisation; a single tangent misjudges a reading beyond a knee
LIKELIHOOD_POWER = 0.5
"""For those who sum `log_likelihood`. Real innovations are correlated, and so tell less."""

Estimates = NDArray[np.void]
"""(n,) of `ESTIMATE`: what the filter knows after each observation."""
ESTIMATE = np.dtype(
    [
        ("progress", float),  # the posterior means of p, v, w and b
        ("pace", float),
        ("wander", float),
        ("offset", float),
        ("level", float),  # the mean and sd of h(p) + b + r
        ("level_sd", float),
        ("rate_sd", float),  # the sd of v + w
        ("log_likelihood", float),  # of this observation given the earlier ones, less a constant
    ]
)
DYNAMICS = np.dtype([(name, float) for name in Dynamics.model_fields])
"""`spec.Dynamics` as compiled code takes it."""


class Observations(NamedTuple):
    """A unit's readings, averaged in bins of age. Each array is (n,), by ascending age."""

    ages: Floats
    levels: Floats
    counts: Floats
    """The number of readings in each mean."""

    @classmethod
    def of(cls, ages: Floats, levels: Floats) -> Self:
        return cls(*binned(ages, levels, BIN))


def filter_unit(observations: Observations, curve: Floats, dynamics: Dynamics) -> Estimates:
    """The estimates after each observation. `curve` holds h at each point of `mean_curve.GRID`."""
    estimates = np.empty(len(observations.ages), ESTIMATE)
    record = np.array([tuple(value for _, value in dynamics)], DYNAMICS)
    filter_units(*observations, np.array([0, len(estimates)]), curve[None], record[0], estimates)
    return estimates


@njit(cache=True, nogil=True)
def filter_units(
    ages: Floats,
    levels: Floats,
    counts: Floats,
    starts: Ints,
    curves: Floats,
    dynamics: np.void,
    estimates: Estimates,
) -> None:
    """Filters k units whose n observations are laid end to end, and fills in `estimates` (n,).

    Unit j has the observations from `starts[j]` up to `starts[j + 1]`, and the curve `curves[j]`.
    """
    mean = np.empty(STATES)
    cov = np.empty((STATES, STATES))
    cross_cov = np.empty(STATES)
    for unit in range(len(curves)):
        _start(mean, cov, dynamics)
        age = 0.0
        for i in range(starts[unit], starts[unit + 1]):
            _predict(mean, cov, ages[i] - age, dynamics)
            age = ages[i]
            noise = dynamics["noise_sd"] ** 2 / counts[i]
            _update(mean, cov, cross_cov, curves[unit], levels[i], noise, estimates[i])


@njit(cache=True, nogil=True)
def _start(mean: Floats, cov: Floats, dynamics: np.void) -> None:
    """Sets `mean` (5,) and `cov` (5, 5) to those of a new unit."""
    mean.fill(0.0)
    mean[PACE] = 1.0
    cov.fill(0.0)
    cov[PROGRESS, PROGRESS] = dynamics["head_start_sd"] ** 2
    cov[PACE, PACE] = dynamics["pace_sd"] ** 2
    cov[WANDER, WANDER] = dynamics["wander_sd"] ** 2
    cov[OFFSET, OFFSET] = dynamics["start_sd"] ** 2
    cov[RIPPLE, RIPPLE] = dynamics["ripple_sd"] ** 2


@njit(cache=True, nogil=True)
def _predict(mean: Floats, cov: Floats, gap: float, dynamics: np.void) -> None:
    """The time update, in place:  mean ← F mean,  cov ← F cov Fᵀ + Q."""
    tau = dynamics["wander_time"]
    phi = math.exp(-gap / tau)
    rho = math.exp(-gap / dynamics["ripple_time"])
    c = tau * (1 - phi)

    mean[PROGRESS] += gap * mean[PACE] + c * mean[WANDER]
    mean[WANDER] *= phi
    mean[RIPPLE] *= rho
    for k in range(STATES):  # F cov
        cov[PROGRESS, k] += gap * cov[PACE, k] + c * cov[WANDER, k]
        cov[WANDER, k] *= phi
        cov[RIPPLE, k] *= rho
    for k in range(STATES):  # times Fᵀ
        cov[k, PROGRESS] += gap * cov[k, PACE] + c * cov[k, WANDER]
        cov[k, WANDER] *= phi
        cov[k, RIPPLE] *= rho

    wander_variance = dynamics["wander_sd"] ** 2
    integrated = max(2 * tau * (gap - c) - c * c, 0.0)  # rounding can take it below 0
    cov[PROGRESS, PROGRESS] += dynamics["walk_sd"] ** 2 * gap + wander_variance * integrated
    cov[PROGRESS, WANDER] += wander_variance * c * (1 - phi)
    cov[WANDER, PROGRESS] = cov[PROGRESS, WANDER]
    cov[WANDER, WANDER] += wander_variance * (1 - phi * phi)
    cov[OFFSET, OFFSET] += dynamics["drift_sd"] ** 2 * gap
    cov[RIPPLE, RIPPLE] += dynamics["ripple_sd"] ** 2 * (1 - rho * rho)


@njit(cache=True, nogil=True)
def _update(
    mean: Floats,
    cov: Floats,
    cross_cov: Floats,
    curve: Floats,
    y: float,
    noise: float,
    out: np.void,
) -> None:
    """The measurement update, in place, for the observation `y` with the variance `noise`.

    With the innovation e, its variance S = H cov Hᵀ + R and the gain K = cov Hᵀ / S:

        mean ← mean + K e,   cov ← cov − K S Kᵀ

    `cross_cov` (5,) is room for cov Hᵀ. `out` is the `ESTIMATE` to fill in.
    """
    innovation = y - _h(curve, mean[PROGRESS]) - mean[OFFSET] - mean[RIPPLE]
    variance = _linearise(curve, mean[PROGRESS], cov, innovation, noise, cross_cov)
    z2 = innovation * innovation / variance
    out["log_likelihood"] = -0.5 * (math.log(variance) + (FREEDOM + 1) * math.log1p(z2 / FREEDOM))
    if z2 > JUMP:
        # Inflate the variance of progress, so that the filter follows the jump at once.
        cov[PROGRESS, PROGRESS] += innovation * innovation * (1 - JUMP / z2)
        variance = _linearise(curve, mean[PROGRESS], cov, innovation, noise, cross_cov)

    for j in range(STATES):
        mean[j] += cross_cov[j] * innovation / variance
        for k in range(STATES):
            cov[j, k] -= cross_cov[j] * cross_cov[k] / variance

    out["progress"], out["pace"], out["wander"], out["offset"] = mean[:RIPPLE]
    out["level"] = y - innovation * noise / variance
    out["level_sd"] = math.sqrt(noise * (1 - noise / variance))
    rate_variance = cov[PACE, PACE] + 2 * cov[PACE, WANDER] + cov[WANDER, WANDER]
    out["rate_sd"] = math.sqrt(max(rate_variance, 0.0))


@njit(cache=True, nogil=True)
def _linearise(
    curve: Floats, p: float, cov: Floats, innovation: float, noise: float, cross_cov: Floats
) -> float:
    """Chooses the slope in H = (slope, 0, 0, 1, 1). Sets `cross_cov` to cov Hᵀ, and returns S.

    The slope starts as that of h's chord over p ± 1 sd. It is then iterated towards that of the
    chord from p to where the update will move p, so that a bend between them is accounted for.
    """
    width = max(math.sqrt(max(cov[PROGRESS, PROGRESS], 0.0)), STEP / 2)
    slope = (_h(curve, p + width) - _h(curve, p - width)) / (2 * width)
    variance = noise
    for _ in range(ITERATIONS):
        for k in range(STATES):
            cross_cov[k] = cov[k, PROGRESS] * slope + cov[k, OFFSET] + cov[k, RIPPLE]
        level_variance = cross_cov[PROGRESS] * slope + cross_cov[OFFSET] + cross_cov[RIPPLE]
        variance = max(level_variance, 0.0) + noise
        move = cross_cov[PROGRESS] * innovation / variance
        if abs(move) < STEP / 2:  # h is straight between its grid points
            break
        chord = (_h(curve, p + move) - _h(curve, p)) / move
        slope = math.sqrt(slope * abs(chord))  # the geometric mean damps oscillation
    return variance


@njit(cache=True, nogil=True)
def _h(curve: Floats, p: float) -> float:
    """Linear interpolation, extended at both ends. `curve[NEW + i]` is h(i · STEP)."""
    position = NEW + p / STEP
    below = int(min(max(position, 0.0), len(curve) - 2.0))
    return float(curve[below] + (curve[below + 1] - curve[below]) * (position - below))
