"""The box of `bounds`, and the four coordinate systems of a unit's parameters.

    physical   in the user's units              nominal × θ
    θ          what the model's ranges are in   low + width × cube
    cube       unit-cube coordinates            0 to 1, whatever the size of the user's numbers
    points     what the samplers move           the cube, with the logit of the noise's scales

The noise's scales range over decades, which the logit opens out. The path's parameters lie on
straight ridges, which it would bend. In each system an array has the shape (parameters, n), with
the path's parameters first.
"""

from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.sampled.spec import SampledModel


class Box(NamedTuple):
    """`low`, `width` and `nominal` have the shape (parameters, 1)."""

    low: Floats
    width: Floats
    nominal: Floats
    path_size: int
    """How many of the parameters are the path's."""

    @classmethod
    def of(cls, model: SampledModel) -> Self:
        """`model` has all its bounds."""
        parameters = [model.parameters[name] for name in model.names]
        low, high = np.array([each.bounds for each in parameters]).T[:, :, None]
        nominal = np.array([[each.nominal] for each in parameters])
        return cls(low, high - low, nominal, len(model.path.names))

    def theta(self, cube: Floats) -> Floats:
        return self.low + self.width * cube

    def physical(self, cube: Floats) -> Floats:
        return self.nominal * self.theta(cube)

    def to_cube(self, points: Floats) -> Floats:
        return np.concatenate([points[: self.path_size], expit(points[self.path_size :])])

    def from_cube(self, cube: Floats) -> Floats:
        return np.concatenate([cube[: self.path_size], logit(cube[self.path_size :])])

    def contains(self, cube: Floats) -> Bools:
        """Whether the path's parameters are in bounds, shape (n,). Points may be passed too."""
        path = cube[: self.path_size]
        return np.asarray((path.min(axis=0) >= 0) & (path.max(axis=0) <= 1))

    def log_uniform(self, points: Floats) -> Floats:
        """The uniform prior on the cube as a log density of points: the Jacobian, shape (n,)."""
        log_jacobian = log_logistic(points[self.path_size :]).sum(axis=0)
        return np.where(self.contains(points), log_jacobian, -np.inf)


def expit(x: Floats) -> Floats:
    """1 / (1 + exp(−x)). Several times as fast as SciPy's, which does not use SIMD."""
    return np.asarray(1 / (1 + np.exp(np.minimum(-x, 700))))


def logit(p: Floats) -> Floats:
    """log(p / (1 − p)), kept finite at 0 and 1."""
    p = p.clip(1e-12, 1 - 1e-12)
    return np.asarray(np.log(p / (1 - p)))


def log_logistic(x: Floats) -> Floats:
    """log(expit(x) expit(−x)): the log density of the logit of a uniform number."""
    negative = -np.abs(x)
    return np.asarray(negative - 2 * np.log1p(np.exp(negative)))
