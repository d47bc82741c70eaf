"""A non-centred reparameterisation of the fleet's means, which straightens their funnel.

With few histories, a mean is tight where the population's sd is small and loose where that is
large. So the sampler moves z, the mean's distance from the histories' average in standard errors:

    logit of the mean = centre + z × standard error(sd)

The hyperprior's `points` hold d means, d sds and any correlations, each as the logit of its
position within its range. `standardised` points have z in the first d rows, and the rest unchanged.
Both have the shape (hyperparameters, n).
"""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.box import expit, logit
from prognostics.sampled.hyperprior import Hyperprior

LOGISTIC_VARIANCE = np.pi**2 / 3  # of the logit of a uniform number, and so of a mean's prior


class NonCentred:
    def __init__(self, hyperprior: Hyperprior, histories: Sequence[Floats]) -> None:
        """`histories` has each one's draws in unit-cube coordinates, shape (d, draws)."""
        self._hyperprior, self._histories = hyperprior, len(histories)
        box = hyperprior.box
        self._size = size = len(box.low)
        variances = np.array([each.var(axis=1, keepdims=True) for each in histories]) + 1e-24
        self._within_variance = box.width**2 / np.mean(1 / variances, axis=0)  # harmonic mean
        means = [each.mean(axis=1, keepdims=True) for each in histories]
        average = box.theta(np.mean(means, axis=0))
        low, width = hyperprior.low[:size], hyperprior.width[:size]
        position = ((average - low) / width).clip(1e-3, 1 - 1e-3)
        self._centre = logit(position)
        self._theta_per_logit = width * position * (1 - position)

    def standardise(self, points: Floats) -> Floats:
        z = (points[: self._size] - self._centre) / self._standard_errors(points)
        return np.concatenate([z, points[self._size :]])

    def restore(self, standardised: Floats) -> Floats:
        return self._restored(standardised, self._standard_errors(standardised))

    def log_prior(self, standardised: Floats) -> Floats:
        """The hyperprior as a log density of standardised points, shape (n,)."""
        errors = self._standard_errors(standardised)
        log_density = self._hyperprior.log_density(self._restored(standardised, errors))
        return np.asarray(log_density + np.log(errors).sum(axis=0))  # with the Jacobian

    def _restored(self, standardised: Floats, errors: Floats) -> Floats:
        means = self._centre + standardised[: self._size] * errors
        return np.concatenate([means, standardised[self._size :]])

    def _standard_errors(self, points: Floats) -> Floats:
        """Of the means' logits, shape (d, n). Points of either kind serve, as only the sds count.

        In θ, the average of N histories has the variance (sd² + variance within a history) / N.
        That is taken to logits by the slope at the centre, and combined with the prior's variance.
        """
        rows = slice(self._size, 2 * self._size)
        sds = self._hyperprior.low[rows] + self._hyperprior.width[rows] * expit(points[rows])
        variance = (sds**2 + self._within_variance) / self._histories / self._theta_per_logit**2
        return np.asarray(1 / np.sqrt(1 / variance + 1 / LOGISTIC_VARIANCE))
