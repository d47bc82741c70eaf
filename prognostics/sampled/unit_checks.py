"""Checks on a live unit that the model does not describe well.

`cube` holds the unit's posterior draws in unit-cube coordinates, shape (parameters, n), and
`threshold` is the unit's own.
"""

from collections.abc import Iterator

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import LOADING_IGNORED, Notice, unlike_fleet
from prognostics.rul import Rul
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.sampled.threshold import Threshold
from prognostics.samplers.convergence import r_hat
from prognostics.samplers.tempering import MOST_STEPS, Sample

MOST_MEDIAN_RESIDUAL = 3.0  # in sds of the noise; a path that fits gives about 0.7
LATEST = 3  # readings in a row past the threshold, since one or two may be strays
BEYOND_NOISE = 4.0  # sds past the threshold, where noise all but never puts three readings
MOST_R_HAT = 1.2  # looser than a fit's 1.1, since it is checked at every update of every unit


def unit_warnings(
    prior: Populations, likelihood: Likelihood, posterior: Sample, rul: Rul, threshold: Threshold
) -> Iterator[Notice]:
    points = posterior.particles.points
    if how := _how_unlike(prior, likelihood, prior.box.to_cube(points), threshold):
        yield unlike_fleet(how)
    if _latest_are_past(likelihood, threshold, margin=0) and rul.p_failed < 0.5:
        yield Notice(
            "past_threshold",
            f"The last {LATEST} readings are past the threshold, though the model puts that down "
            "to noise. Treat the unit as failed unless an inspection shows otherwise.",
        )
    context = likelihood.readings.context
    if (context.loading or context.later_loadings) and likelihood.model.path.kind != "paris":
        yield LOADING_IGNORED
    if posterior.steps >= MOST_STEPS or r_hat(points, posterior.chains) > MOST_R_HAT:
        yield Notice(
            "poor_mixing",
            "The sampler has not settled for this unit, so its interval is unsure. "
            "Check its readings, and whether the path suits it.",
        )


def plainly_failed(likelihood: Likelihood, cube: Floats, threshold: Threshold) -> bool:
    """Whether the latest readings are too far past the threshold for noise, whatever the path."""
    box = likelihood.box
    sigma = np.quantile(box.physical(cube)[box.path_size], 0.99)
    if likelihood.model.noise == "relative_lognormal":
        sigma *= threshold.value
    return _latest_are_past(likelihood, threshold, margin=BEYOND_NOISE * abs(sigma))


def _latest_are_past(likelihood: Likelihood, threshold: Threshold, margin: float) -> bool:
    latest = likelihood.readings.values[-LATEST:]
    return len(latest) == LATEST and bool(threshold.excess(latest).min() > margin)


def _how_unlike(
    prior: Populations, likelihood: Likelihood, cube: Floats, threshold: Threshold
) -> str | None:
    """The words that complete "This unit ...", if it is unlike the fleet."""
    model = likelihood.model
    wear = threshold.sign * likelihood.readings.values
    if not len(wear):
        return None
    if len(wear) >= 8:
        early, late = np.split(wear, [len(wear) // 2])
        if late.max() < np.median(early) and np.median(late) < early.min():
            return "is moving away from the threshold"
    medians = np.median(cube, axis=1)
    for name, median, low, high in zip(model.names, medians, *prior.usual_range, strict=True):
        # Less noise than the fleet has is no cause for a warning.
        if median > high or (median < low and name not in model.scale_names):
            side = "higher" if median > high else "lower"
            return f"has a {side} θ for {name} than the prior expects of any unit"
    if model.discrepancy == "none":
        residuals = likelihood.residuals(prior.box.physical(cube[:, -100:]))
        with np.errstate(all="ignore"):
            standardised = np.abs(residuals.values) / np.sqrt(residuals.noise_variances)
            if np.median(standardised) > MOST_MEDIAN_RESIDUAL:
                return "has readings that lie far from every path the model allows"
    return None
