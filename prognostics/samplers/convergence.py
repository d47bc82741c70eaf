"""How well many short chains have mixed.

`draws` has the shape (dimensions, rounds × chains): one draw of every chain, round after round.
"""

import numpy as np

from prognostics.arrays import Floats

SUPERCHAINS = 8  # enough to take a variance between them, while each still holds many chains
TINY = 1e-300  # keeps 0 / 0 away from a coordinate that does not vary


def effective_draws(draws: Floats, chains: int) -> Floats:
    """The effective sample size, chains × var(draws) / var(chain means), shape (dimensions,).

    It is at most the number of draws. A single round shows no autocorrelation, and counts in full.
    """
    chain_means = draws.reshape(len(draws), -1, chains).mean(axis=1)
    ratio = draws.var(axis=1) / (chain_means.var(axis=1) + TINY)
    return np.asarray(np.minimum(chains * ratio, draws.shape[1]))


def r_hat(draws: Floats, chains: int) -> float:
    """The nested R-hat of the worst dimension (Margossian and co-workers 2024).

    R-hat = √(1 + B / W), with B the variance between the means of superchains and W the mean
    variance within one. A superchain is a run of neighbouring chains, since resampling leaves
    those with common ancestors side by side.
    """
    superchains = np.array_split(draws.reshape(len(draws), -1, chains), SUPERCHAINS, axis=2)
    between = np.var([each.mean(axis=(1, 2)) for each in superchains], axis=0, ddof=1)
    within = np.mean([each.var(axis=(1, 2)) for each in superchains], axis=0)
    return float(np.sqrt(1 + (between + TINY) / (within + TINY)).max())
