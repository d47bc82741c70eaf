"""The posterior of the coefficients β of the log rate, by Gauss–Newton and Laplace's method.

Two kinds of evidence bear on β, with E(β) the exposure over a part of a life:

    between units   log E(whole life) ~ N(μ, σ²)
    within a unit   log E(from one rung to the next) ~ N(that unit's mean + that rung's mean, τ²)

A history that stopped at a lower rung has its log life projected by the mean steps that the others
took from there, with σ² divided by the share that it got to. One that passed no rung is censored.
The second line is free of β where conditions are fixed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from prognostics.arrays import Bools, Floats
from prognostics.conditions.milestones import Milestones
from prognostics.conditions.terms import Term

USUAL_SD = 0.25  # of log life, and of a log step: a prior worth one observation
STEP_SHARE = 0.5  # of an observation that a step counts for, since neighbours err together
CENTRINGS = 3  # by units and by rungs in turn, which is exact at once where no step is missing
MOST_ITERATIONS = 40
SETTLED = 1e-2  # in posterior sds, and in log σ


class Posterior(NamedTuple):
    mean: Floats
    """(p,)"""
    covariance: Floats
    """(p, p)"""
    log_evidence: float
    """But for a constant that all sets of terms share."""


def regress(milestones: Milestones, terms: Sequence[Term], features: Floats) -> Posterior:
    """`features` (m, p) are those of the `terms`, for each piece of the `milestones`."""
    widths = [term.width for term in terms]
    prior_mean = np.repeat([term.prior_mean for term in terms], widths)
    prior_sd = np.repeat([term.prior_sd for term in terms], widths)
    scaled = (
        features * prior_sd
    )  # so that the unknowns, u = (β − prior mean) / prior sd, are N(0, 1)
    offset = prior_mean / prior_sd
    prior_precision = np.diag(np.append(1e-6, np.ones(len(offset))))  # μ's is flat
    unknowns, sigma = np.zeros(1 + len(offset)), 1.0  # μ, and then u
    for iteration in range(MOST_ITERATIONS):
        exposures = milestones.exposures(scaled, offset + unknowns[1:])
        lives, shares = _log_lives(milestones, exposures)
        if not iteration:
            unknowns[0] = lives[:, 0].mean()
        jacobian = np.column_stack([-np.ones(len(lives)), lives[:, 1:]])
        between = _between(lives[:, 0] - unknowns[0], shares, sigma)
        within = _within(milestones, exposures)

        gradient = jacobian.T @ between.slopes + np.append(0, unknowns[1:] + within.gradient)
        precision = jacobian.T * between.curvatures @ jacobian + prior_precision
        precision[1:, 1:] += within.precision
        covariance = np.linalg.inv(precision)
        step = -covariance @ gradient
        log_posterior = (
            between.log_likelihood + within.log_likelihood - unknowns[1:] @ unknowns[1:] / 2
        )
        unknowns = unknowns + step / max(np.abs(step[1:]).max(initial=0), 1.0)

        # An EM step for σ, in which the coefficients' uncertainty counts as scatter too.
        leverage = np.einsum("hp,pq,hq->h", jacobian, covariance, jacobian) * between.curvatures
        squares = sigma**2 * (between.squares + leverage.sum())
        earlier, sigma = sigma, float(np.sqrt((squares + USUAL_SD**2) / (len(lives) + 1)))
        if step @ precision @ step < SETTLED**2 and abs(np.log(sigma / earlier)) < SETTLED:
            break
    log_prior_sigma = -np.log(earlier) - (USUAL_SD / earlier) ** 2 / 2
    log_evidence = log_posterior + log_prior_sigma - np.linalg.slogdet(precision)[1] / 2
    mean = prior_mean + prior_sd * unknowns[1:]
    return Posterior(mean, covariance[1:, 1:] * np.outer(prior_sd, prior_sd), float(log_evidence))


def _logs(exposures: Floats) -> Floats:
    """From exposures and their gradients (…, 1 + p), their logs and the gradients of those."""
    totals = np.maximum(exposures[..., :1], 1e-300)
    return np.concatenate([np.log(totals), exposures[..., 1:] / totals], axis=-1)


def _log_lives(milestones: Milestones, exposures: Floats) -> tuple[Floats, Floats]:
    """Log lives with their gradients (h, 1 + p), and the shares (h,) seen: 0 if censored."""
    logs, passed = _logs(exposures.cumsum(axis=1)), np.isfinite(milestones.cycles)
    lives, shares = logs[:, -1].copy(), np.zeros(len(logs))
    to_go = np.zeros(logs.shape[-1])  # the mean step in log exposure from a rung to the last
    for rung in reversed(range(len(milestones.rungs))):
        stopped = passed[:, rung] & (shares == 0)
        lives[stopped], shares[stopped] = logs[stopped, rung] + to_go, milestones.rungs[rung]
        if not rung or not (both := passed[:, rung] & passed[:, rung - 1]).any():
            break
        to_go = to_go + (logs[both, rung] - logs[both, rung - 1]).mean(axis=0)
    outlived = (shares < 1) & (lives[:, 0] < logs[:, -1, 0])  # its projection, so that is no use
    lives[outlived], shares[outlived] = logs[outlived, -1], 0.0
    return lives, shares


class _Between(NamedTuple):
    log_likelihood: float
    slopes: Floats
    """(h,) Of each history's −log likelihood, in its log life."""
    curvatures: Floats
    """(h,)"""
    squares: float
    """The expected sum of the standardised residuals' squares."""


def _between(residuals: Floats, shares: Floats, sigma: float) -> _Between:
    seen = shares > 0
    sds = sigma / np.sqrt(np.where(seen, shares, 1.0))
    z = residuals / sds
    log_density, log_survival = -(z**2 + np.log(2 * np.pi)) / 2, log_ndtr(-z)
    hazard = np.exp(log_density - log_survival)
    return _Between(
        log_likelihood=float(np.where(seen, log_density - np.log(sds), log_survival).sum()),
        slopes=np.where(seen, z, hazard) / sds,
        curvatures=np.where(seen, 1.0, hazard * (hazard - z)) / sds**2,
        squares=float(np.where(seen, z**2, 1 + z * hazard).sum()),
    )


class _Within(NamedTuple):
    log_likelihood: float
    gradient: Floats
    """(p,) Of −log likelihood."""
    precision: Floats
    """(p, p)"""


def _within(milestones: Milestones, exposures: Floats) -> _Within:
    """With τ at its best value."""
    taken: Bools = np.diff(milestones.cycles[:, :-1], axis=1) > 0  # (h, r − 1)
    mask = taken[..., None]
    steps = np.where(mask, _logs(exposures[:, 1:-1]), 0.0)
    for axis in (1, 0) * CENTRINGS:
        counts = np.maximum(mask.sum(axis=axis, keepdims=True), 1)
        steps -= mask * steps.sum(axis=axis, keepdims=True) / counts
    residuals, jacobian = steps[taken][:, 0], steps[taken][:, 1:]
    freedom = max(taken.sum() - taken.any(axis=0).sum() - taken.any(axis=1).sum() + 1, 0)
    variance = (residuals @ residuals + USUAL_SD**2) / (freedom + 1)
    weight = STEP_SHARE / variance
    log_likelihood = -STEP_SHARE * (freedom + 1) * np.log(variance) / 2
    return _Within(log_likelihood, weight * jacobian.T @ residuals, weight * jacobian.T @ jacobian)
