"""The box of `bounds`. The engine works in the unit cube, whatever the size of the user's numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.sampled.spec import SampledModel


@dataclass(frozen=True, eq=False)
class Box:
    """A *place* lies in the cube. A sampler's *point* is a place with the noise's scales opened out by the logit.

    Those scales range over decades, whereas the path's parameters lie on straight ridges that a logit would bend.
    """

    low: Floats
    width: Floats
    nominal: Floats
    """Columns, with a row for each parameter."""
    path_size: int

    @classmethod
    def of(cls, model: SampledModel) -> Self:
        """`model` has all its bounds."""
        given = [model.parameters[name] for name in model.names]
        low, high = np.array([parameter.bounds for parameter in given]).T[:, :, None]
        return cls(low, high - low, np.array([[parameter.nominal] for parameter in given]), len(model.path.names))

    def theta(self, cube: Floats) -> Floats:
        return self.low + self.width * cube

    def physical(self, cube: Floats) -> Floats:
        return self.nominal * self.theta(cube)

    def to_cube(self, points: Floats) -> Floats:
        return np.concatenate([points[: self.path_size], expit(points[self.path_size :])])

    def from_cube(self, cube: Floats) -> Floats:
        return np.concatenate([cube[: self.path_size], logit(cube[self.path_size :])])

    def holds(self, cube: Floats) -> Bools:
        path = cube[: self.path_size]
        return np.asarray((path.min(axis=0) >= 0) & (path.max(axis=0) <= 1))

    def log_uniform(self, points: Floats) -> Floats:
        """The density of points whose cube are uniform."""
        return np.where(self.holds(points), log_logistic(points[self.path_size :]).sum(axis=0), -np.inf)


def expit(points: Floats) -> Floats:
    """Several times as fast as SciPy's, which does not use SIMD."""
    return np.asarray(1 / (1 + np.exp(np.minimum(-points, 700))))


def logit(cube: Floats) -> Floats:
    cube = cube.clip(1e-12, 1 - 1e-12)
    return np.asarray(np.log(cube / (1 - cube)))


def log_logistic(points: Floats) -> Floats:
    """The density of the logit of a uniform number."""
    size = -np.abs(points)
    return np.asarray(size - 2 * np.log1p(np.exp(size)))
