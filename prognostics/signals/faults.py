"""Tells a sensor's faults from wear: stuck, absurd, or far better than new."""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.channels import carried_forward

EXTREMES = (0.005, 0.995)  # quantiles that stand for a signal's range, whatever its typing errors
ABSURD = 20.0  # ranges beyond the histories' range: no wear does that, but a broken sensor does
STUCK_CHANCE = 1e-9  # of so long a run of equal readings in a sound sensor
LEAST_RUN = 4  # of repeats: a value that is logged twice or thrice is no fault
BETTER_SDS = 4.0  # of the noise, past the healthy end of the range...
BETTER = 0.25  # ...and so many ranges on top: a better batch may be, but a loose sensor is likelier


def extremes(readings: Floats) -> Floats:
    """(2, s) Every column of `readings` (n, s) has a number."""
    return np.asarray(np.nanquantile(readings, EXTREMES, axis=0, method="nearest"))


def repeats(raw: Floats) -> Floats:
    """(m, s) How often each cell's reading has just been repeated. Missing cells break no run."""
    previous = carried_forward(raw)[:-1]
    repeated = np.vstack([np.zeros_like(raw[:1]), raw[1:] == previous])
    total = repeated.cumsum(axis=0)
    at_changes = np.where((repeated == 0) & ~np.isnan(raw), total, 0)
    return np.asarray(total - np.maximum.accumulate(at_changes, axis=0))


def usual_runs(tables: Sequence[Floats]) -> Floats:
    """(s,) By the median history, so that a few stuck sensors among them do not count.

    A coarse gauge repeats in long runs, so the longest is also well above theirs.
    """
    runs = [np.where(np.isnan(each), 0, repeats(each)) for each in tables]
    counts = np.array([(~np.isnan(each)).sum(axis=0) for each in tables])
    chances = (np.array([(each > 0).sum(axis=0) for each in runs]) + 1) / (counts + 2)
    longest = np.array([each.max(axis=0) for each in runs])
    chance, usual = (
        np.nanmedian(np.where(counts, each, np.nan), axis=0) for each in (chances, longest)
    )
    return np.asarray(np.maximum(np.log(STUCK_CHANCE) / np.log(chance), LEAST_RUN * (1 + usual)))


def beyond(limits: Floats, ranges: float) -> Floats:
    """The `limits` (2, s), each moved out by so many times the range between them."""
    return np.asarray(limits + ranges * np.diff(limits, axis=0) * [[-1], [1]])


def is_within(readings: Floats, limits: Floats) -> Bools:
    """(m, s) False for NaN."""
    return np.asarray((limits[0] <= readings) & (readings <= limits[1]))


def credible_range(limits: Floats, noises: Floats, drifts: Floats) -> Floats:
    """(2, s) Wear may take a signal far, but only in the direction of its drift."""
    widest = beyond(limits, ABSURD) + noises * [[-1], [1]]
    healthiest = beyond(limits, BETTER) + BETTER_SDS * noises * [[-1], [1]]
    return np.where([drifts > 1, drifts < -1], healthiest, widest)


def drifts(scores: Floats, owners: Floats) -> Floats:
    """(s,) The median change of `scores` (n, s), from a history's first half to its second."""
    changes = np.zeros((int(owners[-1]) + 1, scores.shape[1]))
    for change, table in zip(
        changes, np.split(scores, np.flatnonzero(np.diff(owners)) + 1), strict=True
    ):
        first, second = (
            np.ma.masked_invalid(half).mean(axis=0) for half in np.array_split(table, 2)
        )
        change[:] = (second - first).filled(0)
    return np.asarray(np.median(changes, axis=0))
