"""A Bayesian linear regression with a mixture prior and unknown noise, from weighted moments.

    y = x · β + ε,   ε ~ N(0, σ²)
    β ~ one of c Gaussians N(m_k, diag(s²)), each equally likely
    log σ ~ log usual_error + LOG_ERROR_SCALE · Student's t, on the grid `SIGMAS`

Given k and σ the posterior of β is Gaussian. One eigendecomposition serves all of them:
with diag(s) XᵀWX diag(s) = R diag(λ) Rᵀ, write β = m_k + diag(s) R u. The components of u have
independent N(0, 1) priors, and independent posteriors.
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats

SIGMAS = np.geomspace(0.004, 1.5, 36)  # from a laboratory's straight lines to hardly any skill
LOG_ERROR_SCALE = 0.6  # the error is expected within a factor of about two of the usual one
FREEDOM = 4  # heavy tails let a fleet that is far more predictable overrule that
HALF_TRUSTED = 5.0  # the sample size at which the evidence between the c priors counts half


class Posterior(NamedTuple):
    """For c prior means, the g values of `SIGMAS`, and d coefficients."""

    probability: Floats
    """(c, g)"""
    means: Floats
    """(c, g, d) Of u."""
    variances: Floats
    """(g, d) Of u."""
    axes: Floats
    """(d, d) The matrix diag(s) R, which takes u to β − m_k."""


def regress(
    moments: Floats, prior_means: Floats, prior_sds: Floats, usual_error: float
) -> Posterior:
    """The posterior from `moments` (d + 1, d + 1), which is Σ w z zᵀ over the rows z = (x, y).

    The first feature is 1, so `moments[0, 0]` is the sample size n = Σ w. `prior_means` is (c, d)
    and `prior_sds` is (d,). With the residuals r = y − X m_k and b = axesᵀ XᵀW r:

        u_j | k, σ  ~  N(b_j / (λ_j + σ²),  σ² / (λ_j + σ²))
        log p(y | k, σ) = −n log σ − ½ Σ log(1 + λ_j/σ²) − (rᵀWr − Σ b_j² / (λ_j + σ²)) / 2σ²
    """
    n = moments[0, 0]
    eigenvalues, rotation = np.linalg.eigh(moments[:-1, :-1] * prior_sds * prior_sds[:, None])
    axes = prior_sds[:, None] * rotation

    to_residual = np.column_stack([-prior_means, np.ones(len(prior_means))])  # r = z · this
    residual_moments = to_residual @ moments  # (c, d + 1): Σ w r z
    b = (residual_moments[:, :-1] @ axes)[:, None, :]  # (c, 1, d)
    residual_squares = (residual_moments * to_residual).sum(axis=1)[:, None]  # (c, 1): rᵀWr

    noise = SIGMAS[:, None] ** 2  # (g, 1)
    denominators = np.maximum(eigenvalues, 0) + noise  # (g, d)
    unexplained = np.maximum(residual_squares - (b**2 / denominators).sum(axis=2), 0)  # (c, g)
    log_determinants = np.log(denominators / noise).sum(axis=1)  # (g,)
    log_evidence = -n * np.log(SIGMAS) - (log_determinants + unexplained / SIGMAS**2) / 2

    t = np.log(SIGMAS / usual_error) / LOG_ERROR_SCALE
    log_posterior = log_evidence - (FREEDOM + 1) / 2 * np.log1p(t**2 / FREEDOM)
    probability = np.exp(log_posterior - log_posterior.max())
    # A few histories can favour one prior by chance. So P(k) is tempered, to the power
    # n / (n + HALF_TRUSTED), while P(σ | k) stays.
    marginal = probability.sum(axis=1, keepdims=True) + 1e-300
    probability *= marginal ** (-HALF_TRUSTED / (HALF_TRUSTED + n))
    return Posterior(probability / probability.sum(), b / denominators, noise / denominators, axes)
