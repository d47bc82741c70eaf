"""Warnings about a live unit that the model does not describe well."""

from collections.abc import Iterator

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Notice, unlike_fleet
from prognostics.rul import Rul
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.samplers.convergence import r_hat
from prognostics.samplers.tempering import MOST_STEPS, Sample

MISFIT = 3.0
LATEST = 3
BEYOND_NOISE = 4.0  # standard deviations
MOST_R_HAT = 1.2


def unit_warnings(
    prior: Populations, likelihood: Likelihood, found: Sample, rul: Rul, threshold: float, sign: float
) -> Iterator[Notice]:
    """`threshold` is the unit's own."""
    if how := _how_unlike(prior, likelihood, prior.box.to_cube(found.particles.points), sign):
        yield unlike_fleet(how)
    latest = likelihood.readings.values[-LATEST:]
    if len(latest) == LATEST and min(sign * (latest - threshold)) > 0 and rul.p_failed < 0.5:
        yield Notice(
            "past_threshold",
            f"The last {LATEST} readings are past the threshold, though the model puts that down to noise. "
            "Treat the unit as failed unless an inspection shows otherwise.",
        )
    if found.steps >= MOST_STEPS or r_hat(found.particles.points, found.chains) > MOST_R_HAT:
        advice = "Check its readings, and whether the path suits it."
        yield Notice("poor_mixing", f"The sampler has not settled for this unit, so its interval is unsure. {advice}")


def plainly_failed(likelihood: Likelihood, cube: Floats, threshold: float, sign: float) -> bool:
    """Whether the latest readings lie further past the threshold than noise can put them, whatever the path says."""
    latest, box = likelihood.readings.values[-LATEST:], likelihood.box
    sigma = np.quantile(box.physical(cube)[box.path_size], 0.99)
    noise = sigma * threshold if likelihood.model.noise == "relative_lognormal" else sigma
    return len(latest) == LATEST and bool(min(sign * (latest - threshold)) > BEYOND_NOISE * abs(noise))


def _how_unlike(prior: Populations, likelihood: Likelihood, cube: Floats, sign: float) -> str | None:
    values = sign * likelihood.readings.values
    if not len(values):
        return None
    if len(values) >= 8:
        early, late = values[: len(values) // 2], values[len(values) // 2 :]
        if late.max() < np.median(early) and np.median(late) < early.min():
            return "is moving away from the threshold"
    low, high = prior.usual_range
    for name, median, least, most in zip(likelihood.model.names, np.median(cube, axis=1), low, high, strict=True):
        if median > most or (median < least and name not in likelihood.model.scale_names):
            return f"has a {'higher' if median > most else 'lower'} θ for {name} than the prior expects of any unit"
    if likelihood.model.discrepancy == "none":
        with np.errstate(all="ignore"):
            residuals = likelihood.residuals(prior.box.physical(cube[:, -100:]))
            if np.median(np.abs(residuals.values) / np.sqrt(residuals.variances)) > MISFIT:
                return "has readings that lie far from every path the model allows"
    return None
