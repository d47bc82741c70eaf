"""A published prior in place of a fleet's: Gaussian for the path's parameters, uniform for the noise's scales."""

import numpy as np

from prognostics.sampled.box import Box
from prognostics.sampled.populations import Populations
from prognostics.sampled.spec import Parameter, SampledModel

REACH = 8  # standard deviations on either side, where the model gives no bounds
FLAT = 1e3  # a Gaussian this wide is uniform on the cube, to one part in a million


def with_prior_bounds(model: SampledModel) -> SampledModel:
    parameters = dict(model.parameters)
    for name, published in (model.prior or {}).items():
        given = parameters.get(name, Parameter())
        centre, reach = published.mean / given.nominal, REACH * published.sd / abs(given.nominal)
        parameters[name] = given.model_copy(update={"bounds": given.bounds or (centre - reach, centre + reach)})
    return model.with_parameters(parameters)


def published_population(model: SampledModel) -> Populations:
    """`model` has its `prior`, and all its bounds."""
    box = Box.of(model)
    means, sds = np.full_like(box.low, 0.5), np.full_like(box.low, FLAT)
    for name, published in (model.prior or {}).items():
        row = model.names.index(name)
        means[row] = (published.mean / box.nominal[row] - box.low[row]) / box.width[row]
        sds[row] = published.sd / abs(box.nominal[row]) / box.width[row]
    return Populations(box, means, sds, np.empty((0, 0, 1)))
