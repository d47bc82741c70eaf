"""The curve's forecasts all along a unit's life, from one pass of the filter, for the forest.

They are the blend's base: a median, with none of the corrections and hedges of a prediction.
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.blend import SHIFT, Design
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.kalman import Observations, filter_unit
from prognostics.curve.screening import Readings


class Track(NamedTuple):
    cycles: Floats
    """(m,) Of the sound readings."""
    levels: Floats
    """(m,)"""
    failures: Floats
    """(n,) The cycle of failure, as forecast at each moment."""


def failure_ages(
    forecaster: Forecaster, readings: Readings, moments: Floats, threshold: float
) -> Floats:
    """(n,) At each of the ascending ages `moments` (n,), from the readings up to then.

    The readings are binned between the moments, so that no bin reaches past one.
    """
    counts = np.maximum(np.searchsorted(readings.ages, moments, side="right"), 1)
    ends, bins = np.unique(counts, return_inverse=True)
    starts = np.append(0, ends[:-1])
    sizes = (ends - starts).astype(float)
    ages, levels = (np.add.reduceat(each[: ends[-1]], starts) / sizes for each in readings)
    population = forecaster.population
    estimates = filter_unit(
        Observations(ages, levels, sizes), population.curve, forecaster.dynamics
    )
    landmarks = population.landmarks(ages, estimates, threshold)
    forecasts = np.column_stack([member.forecast(landmarks) for member in forecaster.members])
    base = Design.of(forecaster.blend.names, ages, forecasts).base
    return np.asarray(ages + np.exp(base) - SHIFT)[bins]
