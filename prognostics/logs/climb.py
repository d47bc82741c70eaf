"""What the present climb adds to a prediction from a part's worst points.

The model says when the peaks will reach the threshold if upkeep goes on as in the histories. It has
not seen where the part stands between two upkeeps, which bounds its life on both sides:

    it lasts at least until it is back at its worst peak so far
    it fails in this climb if it gets to the threshold before the next upkeep
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.arrays import Floats, Ints
from prognostics.logs.norms import Routine, Scale
from prognostics.logs.recoveries import AGREEING
from prognostics.logs.start import start_of
from prognostics.logs.upkeep import peaks_before, upkeep_places
from prognostics.rul import GOLDEN, Rul, midpoints
from prognostics.strays import noise_of, scatter
from prognostics.unit import Unit

LEAST_RATE_SD = 0.1  # of its log: no two climbs are quite alike, and none is quite straight
LEAST_INTERVAL_SD = 0.05  # of its log: even work by the calendar slips by a day or two
P_STOPPED = 0.01  # that no upkeep comes. It takes over once upkeep is overdue
LATE_PHASE = 0.6  # of a climb: at least the rest of it gives the rate, so that noise averages
HASTY_SDS = 2.3  # of the fleet's log rates of climb: one sound part in 100 is steeper
CONTENDERS = 3  # for the worst peak, which get a closer look
PEAK_SD = 0.6  # of one reading's noise: the error at the end of a line through nine


@dataclass(frozen=True)
class Climb:
    """As of the part's latest value. Rates are in level per cycle."""

    cycle: float
    since: float
    """The cycles since the last upkeep, or since the part was new."""
    level: float
    worst: float
    """The highest peak before this climb, or its present level if that is higher."""
    reached: float
    """The same with the noise averaged, since the highest of noisy peaks reads too high."""
    threshold: float
    noise: float
    rate: float
    rate_sd: float
    """Of its log."""
    interval: float
    """The median between two upkeeps, for this part."""
    interval_sd: float
    """Of its log."""
    haste: float
    """A lower bound on its climbs' median rate over the fleet's, if clearly above 1. Else 1."""

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, part: Unit, scale: Scale, threshold: float, routine: Routine) -> Self:
        """`threshold` is the part's own, as a level."""
        cycles, levels, places = part.cycles, scale.levels(part.values), upkeep_places(part)
        firsts = np.append(0, places)
        begun = np.append(0.0, cycles[places])
        since, noise = float(cycles[-1] - begun[-1]), noise_of(scatter(cycles, levels))
        peaks = peaks_before(cycles, levels, places)
        highest = [slice(firsts[k], places[k]) for k in np.argsort(peaks)[-CONTENDERS:]]
        ends = [_end_of(cycles[each], levels[each]) for each in highest]

        # What is left of this climb will be like the same stretch of the one before.
        rate, rate_sd = routine.rate, routine.rate_sd
        if len(places):
            phase = min(since, LATE_PHASE * (cycles[places[-1] - 1] - begun[-2]))
            first = min(np.searchsorted(cycles, begun[-2] + phase), places[-1] - AGREEING)
            stretch = slice(max(first, firsts[-2]), places[-1])
            earlier, error = climb_rate(cycles[stretch], levels[stretch], noise)
            if earlier > 2 * error:
                rate, rate_sd = earlier, error / earlier
            rate = max(rate, peaks.max() / cycles[-1])  # no climb is slower than the lasting wear
        latest = slice(max((firsts[-1] + len(cycles)) // 2 - 1, firsts[-1]), None)
        present, error = climb_rate(cycles[latest], levels[latest], noise)
        rate = max(rate, present - 2 * error)
        last = slice(max(firsts[-1], len(cycles) - AGREEING), None)
        level = float(np.median(levels[last] + rate * (cycles[-1] - cycles[last])))

        # The fleet counts as two intervals, so a part's own schedule soon takes over.
        usual = np.log(routine.interval) + routine.interval_sd * np.array([-1, 1])
        intervals = np.append(np.log(np.diff(begun)), usual)
        return cls(
            cycle=float(cycles[-1]),
            since=since,
            level=level,
            worst=float(peaks.max(initial=level)),
            reached=max([level, *ends]),
            threshold=threshold,
            noise=noise,
            rate=rate,
            rate_sd=float(np.hypot(rate_sd, LEAST_RATE_SD)),
            interval=float(np.exp(intervals.mean())),
            interval_sd=max(float(intervals.std()), LEAST_INTERVAL_SD),
            haste=_haste(cycles, levels, places, noise, routine),
        )

    @property
    def is_overdue(self) -> bool:
        """Whether it is likelier that upkeep has stopped than that it is still to come."""
        return bool(self._p_none_by(np.array(self.since)) < 2 * P_STOPPED)

    def bounded(self, rul: Rul) -> Rul:
        """From the model's `rul` at the last of the worst points, the RUL at `cycle`."""
        count = len(rul.draws)
        scores = ndtri(midpoints(count))
        chances = np.arange(1, count + 1) * GOLDEN % 1

        def time_to(level: float) -> Floats:
            way = np.maximum(level - self.level + self.noise * scores, 0)
            return np.asarray(way / self.rate * np.exp(self.rate_sd * scores))

        by_peaks = np.maximum(rul.draws - (self.cycle - rul.cycle), time_to(self.worst))
        # The model saw only the highest readings, so noise misleads it into "failed".
        has_reached = self.reached - PEAK_SD * self.noise * scores >= self.threshold
        by_peaks[has_reached & (rul.draws == 0)] = 0.0
        in_this_climb = time_to(self.threshold)
        p_no_upkeep = self._p_none_by(self.since + in_this_climb)
        comes_first = chances < p_no_upkeep / self._p_none_by(np.array(self.since))
        worn_out = np.where(comes_first, in_this_climb, np.inf)
        if rul.sudden is None:
            return replace(rul, cycle=self.cycle, draws=np.sort(np.minimum(by_peaks, worn_out)))
        # Upkeep holds off no sudden failure, and the hazard is much as it was at the last peak.
        sudden = chances[::-1] < rul.sudden
        draws = np.minimum(np.where(sudden, rul.draws, by_peaks), worn_out)
        order = np.argsort(draws, kind="stable")
        shares = (sudden & (draws < worn_out)).astype(float)
        return replace(rul, cycle=self.cycle, draws=draws[order], sudden=shares[order])

    def _p_none_by(self, since: Floats) -> Floats:
        """That a climb lasts longer than `since`: log-normal, but for the chance of no upkeep."""
        with np.errstate(divide="ignore"):
            scores = np.log(since / self.interval) / self.interval_sd
        return np.asarray(P_STOPPED + (1 - P_STOPPED) * ndtr(-scores))


def _haste(cycles: Floats, levels: Floats, places: Ints, noise: float, routine: Routine) -> float:
    """`Climb.haste`, from a part's readings (n,) and the `places` (k,) of its upkeep."""
    rates = climb_rates(cycles, levels, places, noise)
    lower_bounds = [rate - 2 * error for rate, error in rates if np.isfinite(error)]
    at_least = float(np.median(lower_bounds)) if lower_bounds else 0.0
    steepest_usual = routine.rate * np.exp(HASTY_SDS * np.hypot(routine.rate_sd, LEAST_RATE_SD))
    return at_least / routine.rate if at_least > steepest_usual else 1.0


def _end_of(cycles: Floats, levels: Floats) -> float:
    """The level at the last of a climb's readings (n,), with the noise averaged."""
    if len(levels) < AGREEING:
        return float(levels[-1])
    return start_of(-cycles[::-1], levels[::-1], -1.0)[0]


def climb_rates(
    cycles: Floats, levels: Floats, places: Ints, noise: float
) -> list[tuple[float, float]]:
    """The `climb_rate` of each stretch into which the indices `places` (k,) cut readings (n,)."""
    climbs = zip(np.split(cycles, places), np.split(levels, places), strict=True)
    return [climb_rate(*each, noise) for each in climbs]


@np.errstate(all="ignore")
def climb_rate(cycles: Floats, levels: Floats, noise: float) -> tuple[float, float]:
    """The median slope between readings (n,) that lie n / 2 apart, and its standard error."""
    lag = (len(cycles) + 1) // 2
    if len(cycles) < AGREEING:
        return 0.0, np.inf
    gaps = cycles[lag:] - cycles[:-lag]
    rate = float(np.median((levels[lag:] - levels[:-lag]) / gaps))
    return rate, float(noise * (np.pi / len(gaps)) ** 0.5 / gaps.mean())
