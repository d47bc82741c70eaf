"""A published prior in place of a fleet's.

It is Gaussian for the path's parameters, and uniform within their bounds for the noise's scales.
It is given in physical units, whereas bounds are in θ = value / nominal.
"""

import numpy as np

from prognostics.sampled.box import Box
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import SampledModel

BOUND_SDS = 8  # bounds this many sds from the mean cut off nothing that matters
FLAT_SD = 1e3  # a Gaussian this wide is uniform on the unit cube, to one part in a million


def with_prior_bounds(model: SampledModel) -> SampledModel:
    """The model with bounds around its `prior`, for each parameter that has none."""
    parameters = dict(model.parameters)
    for name, published in (model.prior or {}).items():
        given = model.parameter(name)
        mean, sd = published.in_theta(given.nominal)
        bounds = given.bounds or (mean - BOUND_SDS * sd, mean + BOUND_SDS * sd)
        parameters[name] = given.model_copy(update={"bounds": bounds})
    return model.with_parameters(parameters)


def published_population(model: SampledModel) -> Populations:
    """The `prior` as a single population, in unit-cube coordinates. `model` has all its bounds."""
    box = Box.of(model)
    means, sds = np.full_like(box.low, 0.5), np.full_like(box.low, FLAT_SD)
    for name, published in (model.prior or {}).items():
        row = model.names.index(name)
        mean, sd = published.in_theta(box.nominal[row, 0])
        means[row] = (mean - box.low[row]) / box.width[row]
        sds[row] = sd / box.width[row]
    return Populations(box, means, sds, cholesky=np.empty((0, 0, 1)))
