"""A Bayesian linear regression with a mixture prior and unknown noise, from weighted moments.

    y = x · β + ε,   ε ~ N(0, σ²)
    β ~ N(m_i, diag(s²)) for one of c components i, each equally likely
    log σ ~ log(the prior median of σ) + LOG_SIGMA_SCALE · Student's t

The rows x form the matrix X. Each has a weight w, which is a fractional count, and W = diag(w).

Given i and σ, the posterior of β is Gaussian. One eigendecomposition serves all of them: with
diag(s) XᵀWX diag(s) = R diag(λ) Rᵀ, write β = m_i + diag(s) R u. The entries of u have independent
N(0, 1) priors, and independent posteriors. σ is summed over a grid.

One step is not Bayes' rule: the posterior of i is tempered, since in a small sample one component
can win by chance. The constants suit a y that is the logarithm of a remaining life.
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats

SIGMAS = np.geomspace(0.004, 1.5, 36)  # from errors of 0.4 % to a factor of 4.5
LOG_SIGMA_SCALE = 0.6  # σ is expected within a factor of about two of its prior median...
FREEDOM = 4  # ...but heavy tails let the data show a far smaller one
TEMPERING = 5.0
"""P(i) is raised to the power n / (n + TEMPERING): ½ in a test of three or four units."""


class Posterior(NamedTuple):
    """For c components, the g values of `SIGMAS`, and d coefficients.

    Given i and σ, β has the mean m_i + axes @ u_means[i, σ], and the covariance
    axes @ diag(u_variances[σ]) @ axesᵀ.
    """

    probability: Floats
    """(c, g) The joint probability of i and σ."""
    u_means: Floats
    """(c, g, d)"""
    u_variances: Floats
    """(g, d)"""
    axes: Floats
    """(d, d) The matrix diag(s) R."""


def regress(
    moments: Floats, prior_means: Floats, prior_sds: Floats, median_sigma: float
) -> Posterior:
    """The posterior from `moments` (d + 1, d + 1), which is Σ w z zᵀ over the rows z = (x, y).

    `prior_means` (c, d) are the m_i, and `prior_sds` (d,) is s. The first feature is 1, so
    `moments[0, 0]` is the sample size n = Σ w. With the residuals r = y − X m_i, with
    b = axesᵀ XᵀW r, and up to a constant in the last line:

        u_j | i, σ  ~  N(b_j / (λ_j + σ²),  σ² / (λ_j + σ²))
        log p(y | i, σ) = −n log σ − ½ Σ log(1 + λ_j/σ²) − (rᵀWr − Σ b_j² / (λ_j + σ²)) / (2σ²)
    """
    n = moments[0, 0]
    scaled_gram = moments[:-1, :-1] * prior_sds * prior_sds[:, None]  # diag(s) XᵀWX diag(s)
    eigenvalues, rotation = np.linalg.eigh(scaled_gram)
    axes = prior_sds[:, None] * rotation

    to_residual = np.column_stack([-prior_means, np.ones(len(prior_means))])  # r = z · this
    residual_moments = to_residual @ moments  # (c, d + 1): Σ w r z
    b = (residual_moments[:, :-1] @ axes)[:, None, :]  # (c, 1, d)
    residual_squares = (residual_moments * to_residual).sum(axis=1)[:, None]  # (c, 1): rᵀWr

    denominators = np.maximum(eigenvalues, 0) + SIGMAS[:, None] ** 2  # (g, d): λ + σ²
    u_means = b / denominators
    u_variances = SIGMAS[:, None] ** 2 / denominators
    unexplained = np.maximum(residual_squares - (b**2 / denominators).sum(axis=2), 0)  # (c, g)
    log_determinants = np.log(denominators / SIGMAS[:, None] ** 2).sum(axis=1)  # (g,)
    log_evidence = -n * np.log(SIGMAS) - (log_determinants + unexplained / SIGMAS**2) / 2

    t = np.log(SIGMAS / median_sigma) / LOG_SIGMA_SCALE
    log_prior = -(FREEDOM + 1) / 2 * np.log1p(t**2 / FREEDOM)  # the grid is even in log σ
    log_posterior = log_evidence + log_prior
    probability = np.exp(log_posterior - log_posterior.max())
    # Multiplying by P(i)^(power − 1) tempers P(i), and leaves P(σ | i) as it is.
    marginal = probability.sum(axis=1, keepdims=True) + 1e-300
    probability *= marginal ** (-TEMPERING / (n + TEMPERING))
    return Posterior(probability / probability.sum(), u_means, u_variances, axes)
