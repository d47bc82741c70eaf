"""Puts the histories into one frame, cleans them, and reads off their lives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.scaling import LEAST_NOISE, SET_ASIDE, Frame
from prognostics.direction import typical_start
from prognostics.lives import STRAY_SHARE, first_crossing, running_median
from prognostics.notices import Refusal
from prognostics.strays import FAR, noise_of, out_of_line, scatter
from prognostics.unit import Unit

ENOUGH_FAILED = 0.25
LEAST_WEAR = 0.005


@dataclass(frozen=True, eq=False)
class History:
    name: str
    ages: Floats
    levels: Floats
    crossing: float | None
    """The age at which it reached level 1, if it was seen to."""
    failed_at: float | None
    highest: float
    strays: int

    @property
    def life(self) -> float | None:
        return min((age for age in (self.crossing, self.failed_at) if age), default=None)


def prepare(units: Sequence[Unit], threshold: float) -> tuple[Frame, list[History]]:
    """Level 1 is the threshold if enough histories reached it, and otherwise a level that half of them did."""
    usable = sorted((unit for unit in units if len(unit.cycles) > 1), key=lambda unit: unit.name)
    if not usable:
        raise Refusal("too_few_readings", "No history has two readings, so none shows wear. Add their other readings.")
    start, firsts, lasts = typical_start(units), [u.cycles[0] for u in usable], [u.cycles[-1] for u in usable]
    # A counter that does not start near 0, such as a vehicle's odometer, is no age.
    origin = float(min(firsts)) if min(firsts) > 0.8 * np.median(lasts) else 0.0
    frame, histories = _read(usable, Frame(origin, float(np.median(lasts)) - origin, start, threshold - start))
    if np.mean([history.life is not None for history in histories]) < ENOUGH_FAILED:
        reached = 0.98 * float(np.median([history.highest for history in histories]))
        frame, histories = _read(usable, replace(frame, span=frame.span * min(max(reached, LEAST_WEAR), 1.0)))
        histories = [replace(history, failed_at=None) for history in histories]
    return frame, histories


def _read(units: Sequence[Unit], frame: Frame) -> tuple[Frame, list[History]]:
    series = [frame.levels(unit.values) for unit in units]
    scattered = [scatter(unit.cycles, x)[x[1:-1] < 1.1] for unit, x in zip(units, series, strict=True)]
    frame = replace(frame, noise=round(max(noise_of(np.concatenate(scattered)), LEAST_NOISE), 9))
    return frame, [_history(unit, levels, frame) for unit, levels in zip(units, series, strict=True)]


def _history(unit: Unit, levels: Floats, frame: Frame) -> History:
    span = unit.cycles[-1] - unit.cycles[0]
    rise = max(float(np.ptp(np.quantile(levels, [0.2, 0.8], method="nearest"))), 1.0) if len(levels) > 4 else 2.0
    # With no curve yet to say how steep the ends may be, only gross leaps are refused there.
    excess = out_of_line(
        unit.cycles, levels, SET_ASIDE * frame.noise, lambda level, gap: level + rise * (0.5 + 20 * gap / span)
    )
    ages, kept = frame.ages(unit.cycles[excess == 0]), levels[excess == 0]
    distinct = np.diff(ages, append=np.inf) > 0
    ages, kept = ages[distinct], kept[distinct]
    smooth = running_median(kept, frame.noise)
    failed_at = None if unit.failed_at is None else float(frame.ages(np.array(unit.failed_at)))
    strays = int((excess > max(STRAY_SHARE, FAR * frame.noise)).sum())
    return History(unit.name, ages, kept, first_crossing(ages, smooth, 1.0), failed_at, float(smooth.max()), strays)
