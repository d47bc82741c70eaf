"""Tries the members on histories that they were learned without, as a backtest would."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.spec import CurveModel
from prognostics.fit import Progress, part_of
from prognostics.history import End
from prognostics.notices import Refusal
from prognostics.rul import GOLDEN, midpoints
from prognostics.setup import Setup
from prognostics.stack.frame import in_turn
from prognostics.stack.members import MOST_HISTORIES, Members
from prognostics.stack.weights import Trial
from prognostics.unit import Unit

FOLDS = 3  # more would only cost time: the weights hardly move
TREES = 24  # fewer than in the fit itself, for time
MOST_TRIED = 150  # histories: they tell the weights to a few per cent
MOST_CUTS = 6  # in a typical life; neighbouring ones would only err alike
ENOUGH_TRIALS = 450  # so a large fleet has fewer cuts in each life
OLDEST = 4.0  # typical lives: few get there, and those would take most of the time
TRUTHS = 5  # that stand for a censored history's life


def try_out(
    histories: Sequence[Unit], ends: Mapping[str, End], setup: Setup, trees: int, progress: Progress
) -> dict[str, list[Trial]]:
    """By the name of each history that was tried."""
    if isinstance(setup.model, CurveModel):  # a pinned figure was learned from them all
        unpinned = setup.model.model_copy(update={"dynamics": None, "scale": None, "forest": True})
        setup = setup.model_copy(update={"model": unpinned})
    sample = in_turn(histories, ends)[:: math.ceil(len(histories) / MOST_HISTORIES)]
    stride, trials = math.ceil(len(sample) / MOST_TRIED), {}
    step = max(1 / MOST_CUTS, len(sample) / stride / ENOUGH_TRIALS)
    for fold in range(FOLDS):
        within = part_of(progress, fold / FOLDS, (fold + 1) / FOLDS)
        others = [unit for place, unit in enumerate(sample) if place % FOLDS != fold]
        try:
            members, _ = Members.learn(
                others, setup, trees, fewest=1, progress=part_of(within, 0, 0.3)
            )
        except Refusal:  # without this fold, too little is left
            continue
        tried = sample[fold::FOLDS][::stride]
        for place, unit in enumerate(tried):
            phase = (FOLDS * place + fold + 0.5) * GOLDEN % 1  # so that all ages get their turn
            ages = np.arange(phase * step, OLDEST, step)
            trials[unit.name] = list(along_life(members, unit, ends[unit.name], ages))
            within(0.5 + 0.5 * place / len(tried))
    return trials


def along_life(members: Members, unit: Unit, end: End, ages: Floats) -> Iterator[Trial]:
    """At these effective `ages` (n,), in typical lives, each from the readings up to then."""
    frame = members.frame
    cuts = frame.read(unit).ages.to_real(frame.clock.origin + members.life * ages)
    read = np.union1d(unit.cycles, unit.unmeasured)
    counts = np.unique(np.searchsorted(read, cuts[cuts < end.cycle], side="right"))
    try:
        unseen = members.life_left(unit, end, midpoints(TRUTHS))
        for count in counts[counts > 0]:
            outlook = members.outlook(unit.up_to(read[count - 1]))
            if outlook.forecasts:
                rate = outlook.future.rate
                truths = (end.cycle - read[count - 1]) * rate + unseen
                yield Trial(outlook.forecasts, truths / members.life, 1 / rate)
    except Refusal:
        return
