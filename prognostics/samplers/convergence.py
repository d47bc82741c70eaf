"""How well many short chains have mixed."""

import numpy as np

from prognostics.arrays import Floats

FAMILIES = 8


def effective_draws(draws: Floats, chains: int) -> Floats:
    """For each row of `draws`, from how much the chains' own means vary. One round gives no evidence of a loss."""
    chain_means = draws.reshape(len(draws), -1, chains).mean(axis=1)
    ratio = draws.var(axis=1) / (chain_means.var(axis=1) + 1e-300)
    return np.asarray(np.minimum(chains * ratio, draws.shape[1]))


def r_hat(draws: Floats, chains: int) -> Floats:
    """Nested R-hat (Margossian and co-workers 2024). Neighbouring chains share ancestors, and so form the nests."""
    families = np.array_split(draws.reshape(len(draws), -1, chains), FAMILIES, axis=2)
    between = np.var([family.mean(axis=(1, 2)) for family in families], axis=0, ddof=1)
    within = np.mean([family.var(axis=(1, 2)) for family in families], axis=0)
    return np.asarray(np.sqrt(1 + (between + 1e-300) / (within + 1e-300)))
