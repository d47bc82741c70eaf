"""What a history's outcome adds to the likelihood of its readings.

Given the readings, the condition at the outcome's cycle is Gaussian: the path, plus what the filter
expects of the discrepancy. With z its distance past the threshold, in sds s:

    failed    φ(z) / s     it was at the threshold then, as if that had been read
    removed   Φ(−z) + ε    it was still short of it, but for the small chance UNNOTICED

Neither asks whether a walk or a bent path had crossed and come back since the last reading.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import log_ndtr

from prognostics.arrays import Floats
from prognostics.sampled.readings import strays_of
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.unit import Unit

# Of the total wear: how far from the threshold a failure may be reported. The readings' own σ would
# not do, since a noisy gauge would then explain away the real spread of the lives.
FAILURE_SD = 0.02
UNNOTICED = 1e-3  # the chance that a unit ran on past its threshold; it bounds what one can claim


class Outcome(NamedTuple):
    cycle: float
    failed: bool
    threshold: Threshold
    """The unit's own."""
    sd: float
    """Of the condition at which a failure is reported, in the unit of the residuals."""

    @np.errstate(all="ignore")
    def log_likelihood(self, excess: Floats, variance: Floats) -> Floats:
        """For a condition that is past the threshold by `excess` with `variance`. All are (n,)."""
        variance = variance + self.sd**2
        if self.failed:
            return np.asarray(-(excess**2 / variance + np.log(2 * math.pi * variance)) / 2)
        return np.asarray(np.logaddexp(log_ndtr(-excess / np.sqrt(variance)), math.log(UNNOTICED)))

    @np.errstate(all="ignore")
    def miss(self, excess: Floats, variance: Floats) -> float:
        """The median z of such conditions. A removal is missed only by one past the threshold."""
        z = np.nan_to_num(excess / np.sqrt(variance + self.sd**2)).clip(-1e6, 1e6)
        return float(np.median(z if self.failed else z.clip(min=0)))


def outcome_of(
    unit: Unit, model: SampledModel, threshold: Threshold, total_wear: float
) -> Outcome | None:
    """None if the readings have said it all: they reach the threshold, or go on to the removal.

    A later reading with no value counts as a removal. `total_wear` is in the residuals' unit.
    """
    own = threshold.of(unit)
    failed = unit.failed_at is not None
    if not (failed or unit.end > unit.cycles.max(initial=0)):
        return None
    known = unit.up_to(unit.end)
    sound = np.delete(known.values, strays_of(known, model, own.value))
    smooth = median_filter(sound, 3, mode="nearest")  # noise may put a lone reading past it
    if own.reached_by(np.append(smooth, known.values[-1:])).any():
        return None
    return Outcome(float(unit.end), failed, own, FAILURE_SD * total_wear)


def with_failures_as_readings(histories: Sequence[Unit], threshold: Threshold) -> list[Unit]:
    """For rough sizes: a failure after the last reading stands as a reading of the threshold."""

    def extended(unit: Unit) -> Unit:
        if unit.failed_at is None or unit.failed_at <= unit.cycles.max(initial=0):
            return unit
        values = np.append(unit.values, threshold.of(unit).value)
        return replace(unit, cycles=np.append(unit.cycles, unit.failed_at), values=values)

    return [extended(unit) for unit in histories]
