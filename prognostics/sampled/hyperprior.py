"""The hyperparameters ψ: their uniform priors, their names, and the populations that they stand for."""

import itertools
from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.box import Box, expit, log_logistic, logit
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel

LOGISTIC_VARIANCE = np.pi**2 / 3


class Hyperprior:
    """A point holds the logits of the means, the sds and the partial correlations, each within its range."""

    def __init__(self, model: SampledModel) -> None:
        """`model` has all its ranges."""
        self.box, self._names = Box.of(model), model.names
        self._coupled = self.box.path_size if model.covariance == "full" else 0
        self._pairs = list(itertools.combinations(range(self._coupled), 2))
        given = [model.parameters[name] for name in model.names]
        ranges = [*(each.mean for each in given), *(each.sd for each in given), *[(-1, 1)] * len(self._pairs)]
        self.low, self.high = np.array(ranges, dtype=float).T[:, :, None]
        # These Beta shapes make all correlation matrices equally likely (Lewandowski, Kurowicka and Joe 2009).
        self._shapes = np.array([1.0] * 2 * len(given) + [(self._coupled - first) / 2 for first, _ in self._pairs])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        shapes = self._shapes[:, None]
        return np.asarray(logit(rng.beta(shapes, shapes, (len(shapes), count))))

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        return np.asarray(self._shapes @ log_logistic(points))

    def populations(self, points: Floats, least_sds: Floats | float = 0.0) -> Populations:
        means, sds, roots = self._split(points)
        sds = np.maximum(sds / self.box.width, least_sds)
        return Populations(self.box, (means - self.box.low) / self.box.width, sds, roots)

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
        values, size = self.low + (self.high - self.low) * expit(points), len(self._names)
        roots = np.zeros((self._coupled, self._coupled, points.shape[1]))
        unexplained = np.ones(roots.shape[1:])
        for (column, row), partial in zip(self._pairs, values[2 * size :], strict=True):
            roots[row, column] = partial * unexplained[row]
            unexplained[row] *= np.sqrt(1 - partial**2)
        roots[np.diag_indices(self._coupled)] = unexplained
        return values[:size], values[size : 2 * size], roots


class Shear:
    """Coordinates in which each mean counts standard errors from the histories' average.

    With few histories a mean is tight where its sd is small and loose where that is large. This straightens the funnel.
    """

    def __init__(self, hyperprior: Hyperprior, cube: Sequence[Floats]) -> None:
        box, self._hyperprior, self._count = hyperprior.box, hyperprior, len(cube)
        self._size = len(box.low)
        low, self._width = hyperprior.low[: self._size], (hyperprior.high - hyperprior.low)[: self._size]
        variances = np.array([each.var(axis=1, keepdims=True) for each in cube]) + 1e-24
        self._variance = box.width**2 / np.mean(1 / variances, axis=0)
        average = box.theta(np.mean([each.mean(axis=1, keepdims=True) for each in cube], axis=0))
        self._place = ((average - low) / self._width).clip(1e-3, 1 - 1e-3)

    def apply(self, points: Floats) -> Floats:
        means = (points[: self._size] - logit(self._place)) / self._errors(points)
        return np.concatenate([means, points[self._size :]])

    def undo(self, points: Floats) -> Floats:
        return self._undone(points, self._errors(points))

    def log_density(self, points: Floats) -> Floats:
        """The hyperprior's."""
        errors = self._errors(points)
        return np.asarray(self._hyperprior.log_density(self._undone(points, errors)) + np.log(errors).sum(axis=0))

    def _undone(self, points: Floats, errors: Floats) -> Floats:
        return np.concatenate([logit(self._place) + points[: self._size] * errors, points[self._size :]])

    def _errors(self, points: Floats) -> Floats:
        rows = slice(self._size, 2 * self._size)
        low, high = self._hyperprior.low[rows], self._hyperprior.high[rows]
        sds = low + (high - low) * expit(points[rows])
        in_logits = (sds**2 + self._variance) / self._count / (self._width * self._place * (1 - self._place)) ** 2
        return np.asarray(1 / np.sqrt(1 / in_logits + 1 / LOGISTIC_VARIANCE))
