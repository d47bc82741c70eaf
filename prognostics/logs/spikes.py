"""Tells abrupt failures, each followed by a new part, from the glitches of a sensor.

Where wear hardly shows until the end, both leave one mark: a *spike*, which is a reading or two
past the threshold and then values as good as new. No single log tells them apart. But glitches
come at any age, and failures when a life is over, so the fleet's logs together do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from prognostics.arrays import Floats, Ints
from prognostics.history import End
from prognostics.logs.norms import Scale
from prognostics.unit import Unit

AS_NEW = 0.25  # in level: after more wear than this, a part that went on would show it
SHAPES = np.geomspace(1, 10, 12)  # of Weibull lives; with more, two that agree would prove much
CLEAR = 2.0  # in log odds, which is 7 to 1


class Spikes(NamedTuple):
    """Those within a fleet's parts."""

    names: list[str]
    """Of the log of each."""
    log_odds: float
    """That they are failures."""

    @property
    def are_failures(self) -> bool:
        return self.log_odds > CLEAR

    @property
    def are_in_doubt(self) -> bool:
        """To miss a failure promises too much life, so each spike must itself look a glitch."""
        return bool(self.names) and -max(CLEAR, len(self.names)) < self.log_odds <= CLEAR


def after_spikes(levels: Floats) -> Ints:
    """The indices of the readings that follow a spike in `levels` (n,) of a part that was sound."""
    places = 1 + np.flatnonzero((levels[:-1] >= 1) & (np.abs(levels[1:]) <= AS_NEW))
    return places[places > np.argmax(levels < 1)]


def weigh_spikes(parts: Sequence[tuple[Unit, Scale]]) -> Spikes:
    """Compares the likelihoods of two accounts of the same spikes.

    as failures   each ends a life; lives are Weibull; a log stops at a failure by chance
    as glitches   the parts' own lives are Weibull; a reading is a glitch by chance
    """
    names, gaps, quiet = [], [], 0
    whole: list[End] = []
    divided: list[End] = []
    for part, scale in parts:
        levels = scale.levels(part.values)
        stated = np.searchsorted(part.cycles, [e.cycle for e in part.maintenance if e.stated])
        places = np.setdiff1d(after_spikes(levels), stated)
        places = places[part.cycles[places] <= part.end]
        names += [part.name] * len(places)
        gaps += (part.cycles[places] - part.cycles[places - 1]).tolist()
        quiet += int((levels < 1).sum()) - len(places)  # a spike's sequel is quiet by definition
        failed = bool(part.failed_at is not None or levels[-1] >= 1)
        *earlier, last = np.diff([0, *part.cycles[places - 1], part.end])
        whole.append(End(part.end, failed))
        divided += [*(End(life, True) for life in earlier), End(last, failed)]
    if not names:
        return Spikes([], 0.0)
    as_failures = _weibull(divided) + _by_chance(len(names), sum(end.failed for end in whole))
    # Over its gap, a reading's chance is a density in cycles, as the Weibull's is.
    as_glitches = _weibull(whole) + _by_chance(len(names), quiet) - np.log(gaps).sum()
    return Spikes(names, float(as_failures - as_glitches))


def _by_chance(hits: int, misses: int) -> float:
    """The best log likelihood of so many Bernoulli trials."""
    return float(sum(xlogy(each, each / (hits + misses)) for each in (hits, misses)))


def _weibull(ends: Sequence[End]) -> float:
    """The best log likelihood of lives t, of which d failed.

    max over k of   d log(k d / Σ t^k) − d + Σ_failed (k − 1) log t
    """
    lives, failed = map(np.array, zip(*ends, strict=True))
    if not (count := int(failed.sum())):
        return 0.0
    longest = lives.max()
    lives = np.maximum(lives / longest, 1e-6)  # no power overflows, and age 0 has a density
    rates = count / (lives ** SHAPES[:, None]).sum(axis=1)
    at_failures = (SHAPES - 1) * np.log(lives[failed]).sum()
    return float((count * (np.log(SHAPES * rates) - np.log(longest) - 1) + at_failures).max())
