"""How the histories' conditions went on, and so what to assume of a unit's.

Some conditions belong to a unit, such as its site. Others come and go, such as the day's load, and
then the fleet's mix foretells a unit's future better than its own past does.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.clock import Clock
from prognostics.conditions.duty import Duty
from prognostics.conditions.future import Future

MOST_HISTORIES = 100  # they tell a spread to 7 %
SHARES_TRIED = (0.1, 0.3, 0.5, 0.7, 0.9)  # of a history, after which its future is compared
AGES = 20  # at which the histories' mixes are noted
FEWEST_RUNNING = 3  # histories: with fewer, their range says nothing
SLACK = 0.02  # in log rate: a mix so little outside the histories' is still like theirs


def with_habits(clock: Clock, duties: Sequence[Duty]) -> Clock:
    """With its `usual_effects`, `mix_cycles`, `mix_ranges` and `duty_sds`."""
    effects = np.array([_mean_effects(clock, duty) for duty in duties])
    sample = np.lexsort([[each.cycles[-1] for each in duties], effects.sum(axis=1)])
    sample = sample[:: math.ceil(len(duties) / MOST_HISTORIES)]
    duties = [duties[place] for place in sample]
    cycles, ranges = _mixes(clock, duties)
    never = np.full(ranges.shape, np.nan)
    clock = replace(clock, usual_effects=effects[sample], mix_cycles=cycles, mix_ranges=never)
    errors = _errors(clock, duties)
    for term, place in enumerate(clock.places):
        if any(np.ptp(duty.cells[:, place]) > 0 for duty in duties):
            is_tried = (np.arange(len(ranges)) == term)[:, None, None]
            tried = replace(clock, mix_ranges=np.where(is_tried, ranges, clock.mix_ranges))
            if _squares(theirs := _errors(tried, duties)) < _squares(errors):
                clock, errors = tried, theirs
    return replace(clock, duty_sds=np.sqrt([np.mean(np.square(each or [0.0])) for each in errors]))


def _mean_effects(clock: Clock, duty: Duty) -> Floats:
    """(t,) For each term, the log of the mean of its factor over one history."""
    factors = np.exp(clock.effects(duty.cells))
    return np.asarray(np.log(np.average(factors, axis=0, weights=duty.lengths(clock.origin))))


def _mixes(clock: Clock, duties: Sequence[Duty]) -> tuple[Floats, Floats]:
    """Cycles (a,), and the range (t, 2, a) of each term's mean effect up to then."""
    lasts = np.sort([duty.cycles[-1] for duty in duties])
    cycles = np.linspace(clock.origin, lasts[-min(FEWEST_RUNNING, len(lasts))], AGES + 1)
    means = np.full((len(duties), len(cycles), len(clock.terms)), np.nan)
    for row, duty in zip(means, duties, strict=True):
        lengths = duty.lengths(clock.origin)[:, None] + 1e-12
        so_far = (clock.effects(duty.cells) * lengths).cumsum(axis=0) / lengths.cumsum(axis=0)
        running = cycles <= duty.cycles[-1]
        row[running] = so_far[np.searchsorted(duty.cycles, cycles[running])]
    low, high = np.fmin.reduce(means) - SLACK, np.fmax.reduce(means) + SLACK
    return cycles, np.stack([low.T, high.T], axis=1)


def _errors(clock: Clock, duties: Sequence[Duty]) -> tuple[list[float], list[float]]:
    """Of the log rate that would have been assumed: where conditions had settled, and elsewhere."""
    errors: tuple[list[float], list[float]] = ([], [])
    for duty in duties:
        rates, lengths = clock.rates(duty.cells), duty.lengths(clock.origin)
        for count in sorted({int(share * len(rates)) for share in SHARES_TRIED} - {0}):
            if lengths[count:].any():
                assumed = Future.of(clock, Duty(duty.cycles[:count], duty.cells[:count]))
                met = np.average(rates[count:], weights=lengths[count:])
                errors[assumed.varies].append(round(math.log(met / assumed.rate), 9))
    return errors


def _squares(errors: tuple[list[float], list[float]]) -> float:
    return math.fsum(error**2 for each in errors for error in each)
