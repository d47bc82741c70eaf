"""The hyperparameters ψ: their uniform priors, their names, and the populations they stand for.

For d parameters of a unit, ψ is d means, then d sds, and under a `full` covariance a partial
correlation for each pair of the path's parameters. Each is held as the logit of its position
within its range, so `points` are unbounded, with the shape (hyperparameters, n).
"""

import itertools

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.box import Box, expit, log_logistic, logit
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel


class Hyperprior:
    """Each hyperparameter's position within its range is Beta(a, a), independently.

    Means and sds have a = 1, which is uniform. The partial correlations have the values of a that
    make all correlation matrices equally likely (Lewandowski, Kurowicka and Joe 2009).
    """

    def __init__(self, model: SampledModel) -> None:
        """`model` has all its ranges."""
        self.box, self._names = Box.of(model), model.names
        self._coupled = self.box.path_size if model.covariance == "full" else 0
        self._pairs = list(itertools.combinations(range(self._coupled), 2))
        parameters = [model.parameters[name] for name in model.names]
        ranges = [each.mean for each in parameters] + [each.sd for each in parameters]
        shapes = [1.0] * len(ranges) + [(self._coupled - first) / 2 for first, _ in self._pairs]
        ranges += [(-1, 1)] * len(self._pairs)
        self._beta_shapes = np.array(shapes)
        self.low, high = np.array(ranges, dtype=float).T[:, :, None]
        self.width = high - self.low

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Points from the hyperprior, shape (hyperparameters, count)."""
        shapes = self._beta_shapes[:, None]
        return logit(rng.beta(shapes, shapes, (len(shapes), count)))

    def log_density(self, points: Floats) -> Floats:
        """Σ a log(p (1 − p)) over the positions p = expit(points), up to a constant; shape (n,)."""
        return np.asarray(self._beta_shapes @ log_logistic(points))

    def populations(self, points: Floats, least_sds: Floats | float = 0.0) -> Populations:
        """One for each point, in the unit cube, where its sds are raised to `least_sds`, (d, 1)."""
        means, sds, cholesky = self._moments(points)
        means = (means - self.box.low) / self.box.width
        sds = np.maximum(sds / self.box.width, least_sds)
        return Populations(self.box, means, sds, cholesky)

    def named(self, points: Floats) -> dict[str, Floats]:
        """The means, sds and correlations of θ, each (n,), under the names that a fit reports."""
        means, sds, cholesky = self._moments(points)
        names = [f"{moment}.{name}" for moment in ("mean", "sd") for name in self._names]
        named = dict(zip(names, [*means, *sds], strict=True))
        for i, j in self._pairs:
            correlation = (cholesky[i] * cholesky[j]).sum(axis=0)
            named[f"corr.{self._names[i]}.{self._names[j]}"] = correlation
        return named

    def _moments(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The means and sds of θ, each (d, n), and the correlations' Cholesky factors, (c, c, n).

        c counts the correlated parameters. Each row of a factor has the norm 1. From left to
        right, an entry is its partial correlation times the norm that the row has left.
        """
        values = self.low + self.width * expit(points)
        size = len(self._names)
        cholesky = np.zeros((self._coupled, self._coupled, points.shape[1]))
        norm_left = np.ones(cholesky.shape[1:])
        for (column, row), partial in zip(self._pairs, values[2 * size :], strict=True):
            cholesky[row, column] = partial * norm_left[row]
            norm_left[row] *= np.sqrt(1 - partial**2)
        cholesky[np.diag_indices(self._coupled)] = norm_left
        return values[:size], values[size : 2 * size], cholesky
