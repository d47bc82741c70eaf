"""Turns the user's cycles and values into ages and levels, and sets stray readings aside."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.curve.dynamics import Track
from prognostics.curve.mean_curve import level_at, progress_at
from prognostics.lives import STRAY_SHARE
from prognostics.strays import FAR, noise_of, out_of_line, scatter, worst_first
from prognostics.unit import Unit

SET_ASIDE = 5.0  # standard deviations of the noise
LEAST_NOISE = 0.002
FASTEST_PACE = 3.0
FAR_BELOW_NEW = -5.0
HUGE = 1e6


class Screened(NamedTuple):
    track: Track
    strays: Ints
    """The readings worth telling the user about, worst first."""
    noise: float
    """The unit's own, if it is clearly more than the fleet's; else 0."""


@dataclass(frozen=True)
class Frame:
    origin: float
    life: float
    """The cycle at age 0, and the cycles in an age of 1."""
    start: float
    span: float
    """The value at level 0, and its signed change to level 1."""
    noise: float = LEAST_NOISE
    leap: float = 0.0
    """The most that a history's level leapt ahead of the curve, and stayed there."""

    def ages(self, cycles: Floats) -> Floats:
        return _tidy(np.maximum(cycles - self.origin, 0) / self.life)

    def levels(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return _tidy((values - self.start) / self.span)

    def level(self, value: float) -> float:
        return float(self.levels(np.array([value]))[0])

    def cycles(self, ages: Floats) -> Floats:
        return self.origin + self.life * ages

    def values(self, levels: Floats) -> Floats:
        return self.start + self.span * levels

    def screen(self, unit: Unit, curve: Floats) -> Screened:
        levels = self.levels(unit.values)
        own = noise_of(scatter(unit.cycles, levels)) if len(levels) >= 10 else 0.0
        noise = max(own, self.noise)

        def reach(level: float, cycles: float) -> float:
            return float(highest_next(curve, np.array(level), np.array(cycles / self.life))) + 1.5 * self.leap

        excess = out_of_line(unit.cycles, levels, SET_ASIDE * noise, reach)
        # However many agree, readings far healthier than new are in another unit of measure.
        if (absurd := levels < FAR_BELOW_NEW).any() and not absurd.all():
            excess = -levels
            excess[~absurd] = out_of_line(unit.cycles[~absurd], levels[~absurd], SET_ASIDE * noise, reach)
        ages, kept = self.ages(unit.cycles[excess == 0]), levels[excess == 0]
        # The latest reading stands alone, so that the filter ends at the unit's present age.
        track = Track(ages[-1:], kept[-1:], np.ones(1))
        if len(ages) > 1:
            track = Track(*map(np.concatenate, zip(Track.of(ages[:-1], kept[:-1]), track, strict=True)))
        return Screened(track, worst_first(excess, max(STRAY_SHARE, FAR * noise)), own * (own > 2 * self.noise))


def highest_next(curve: Floats, levels: Floats, gaps: Floats) -> Floats:
    """The level that a fast unit gets to. Past the threshold the curve is too steep, and too little known, to go by."""
    progress = progress_at(curve, np.minimum(levels, 1))
    return np.asarray(level_at(curve, progress + FASTEST_PACE * gaps) + np.maximum(levels - 1, 0))


def _tidy(scaled: Floats) -> Floats:
    # Rounding gives the same numbers whatever unit they came in, and so the same answer.
    return np.asarray(np.clip(scaled, -HUGE, HUGE).round(9))
