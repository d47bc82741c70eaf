"""The hyperparameters ψ: their uniform priors, their names, and the populations that they stand for."""

import itertools

import numpy as np
from scipy.special import expit, logit

from prognostics.arrays import Floats
from prognostics.sampled.box import Box, log_logistic
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel


class Hyperprior:
    """A point holds the logits of the means, the sds and the partial correlations, each within its range."""

    def __init__(self, model: SampledModel) -> None:
        """`model` has all its ranges."""
        self.box, self._names = Box.of(model), model.names
        self._coupled = self.box.path_size if model.covariance == "full" else 0
        self._pairs = list(itertools.combinations(range(self._coupled), 2))
        given = [model.parameters[name] for name in model.names]
        ranges = [*(each.mean for each in given), *(each.sd for each in given), *[(-1, 1)] * len(self._pairs)]
        self._low, self._high = np.array(ranges, dtype=float).T[:, :, None]
        # These Beta shapes make all correlation matrices equally likely (Lewandowski, Kurowicka and Joe 2009).
        self._shapes = np.array([1.0] * 2 * len(given) + [(self._coupled - first) / 2 for first, _ in self._pairs])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        shapes = self._shapes[:, None]
        return np.asarray(logit(rng.beta(shapes, shapes, (len(shapes), count))))

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        return self._shapes @ log_logistic(points)

    def populations(self, points: Floats) -> Populations:
        means, sds, roots = self._split(points)
        return Populations(self.box, (means - self.box.low) / self.box.width, sds / self.box.width, roots)

    def named(self, points: Floats) -> dict[str, Floats]:
        """In θ."""
        means, sds, roots = self._split(points)
        names = self._names
        return {
            **{f"mean.{name}": draws for name, draws in zip(names, means, strict=True)},
            **{f"sd.{name}": draws for name, draws in zip(names, sds, strict=True)},
            **{f"corr.{names[i]}.{names[j]}": (roots[i] * roots[j]).sum(axis=0) for i, j in self._pairs},
        }

    def _split(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        values, size = self._low + (self._high - self._low) * expit(points), len(self._names)
        roots = np.zeros((self._coupled, self._coupled, points.shape[1]))
        unexplained = np.ones(roots.shape[1:])
        for (column, row), partial in zip(self._pairs, values[2 * size :], strict=True):
            roots[row, column] = partial * unexplained[row]
            unexplained[row] *= np.sqrt(1 - partial**2)
        roots[np.diag_indices(self._coupled)] = unexplained
        return values[:size], values[size : 2 * size], roots
