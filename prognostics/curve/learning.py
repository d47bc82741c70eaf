"""Learns the curve, the dynamics and the blend from the histories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prognostics.arrays import Floats
from prognostics.curve.blend import Blend, Trial
from prognostics.curve.cusum import best_rival
from prognostics.curve.dynamics import Track, follow, learn_dynamics
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.histories import History
from prognostics.curve.kalman import LEVEL
from prognostics.curve.mean_curve import curve_from, progress_at, rises
from prognostics.curve.members.pace import Course, forecasts
from prognostics.curve.scaling import Frame, highest_next
from prognostics.curve.spec import CurveModel, Dynamics
from prognostics.fit import Progress

USUAL_LIFE_SD = 0.25  # of log life; counts as one more history
UNSEEN_SD = {1: 0.3, 2: 0.15}  # by the number of histories
ROUNDS = 3
LONGEST_UNSEEN = 10.0  # typical lives
FEW = 3  # the oddest of so few histories is only half as odd as a sound unit can be


@dataclass(frozen=True, eq=False)
class Learned:
    frame: Frame
    forecaster: Forecaster
    lives: Floats
    """In the frame's ages; estimated for histories that did not fail."""
    trials: list[Trial]


class LeftOut(NamedTuple):
    """A history as it looks to a model of the others."""

    curve: Floats
    life: float
    """The others' typical life."""
    track: Track


def learn(frame: Frame, histories: Sequence[History], model: CurveModel, progress: Progress) -> Learned:
    """Ends that were not seen are predicted by the model and the model is learned again (Buckley and James)."""
    unfinished = [index for index, history in enumerate(histories) if history.life is None]
    clocks = _first_clocks(histories)
    lives = np.array([history.life or clock for history, clock in zip(histories, clocks, strict=True)])
    doubts, dynamics = np.zeros(len(lives)), model.dynamics
    for done in range(ROUNDS if unfinished else 1):
        progress(done / ROUNDS)
        typical = float(np.exp(np.log(clocks).mean()))
        life_share = float(np.exp(np.log(lives / clocks).mean()))
        squares = np.log(lives / (life_share * typical)) ** 2 + (doubts / lives) ** 2
        life_sd = float(np.sqrt((squares.sum() + USUAL_LIFE_SD**2) / len(lives)))
        curve, left_out = _leave_each_out(histories, clocks)
        dynamics = dynamics or learn_dynamics(
            [view.track for view in left_out], [view.curve for view in left_out], life_sd, frame.noise
        )
        course = Course(curve, dynamics.wander_time, life_sd, life_share)
        tried = [_try(*each, dynamics, course) for each in zip(histories, left_out, lives, doubts, strict=True)]
        trials = [trial for trial, _ in tried if len(trial.ages) and len(histories) > 1]
        forecaster = Forecaster(
            course,
            dynamics,
            Blend.learn(model.candidates, trials),
            highest_level=max(history.highest for history in histories),
            usual_misfit=float(np.quantile([misfit for _, misfit in tried], 0.99)) * (1 + FEW / len(tried)),
            extra_sd=UNSEEN_SD.get(len(histories), 0.0),
        )
        for index in unfinished if done < ROUNDS - 1 else ():
            lives[index], doubts[index] = _unseen_end(histories[index], forecaster, typical)
            clocks[index] = lives[index] / life_share
    leap = max(_leap(history, curve, typical) for history in histories)
    return Learned(replace(frame, life=frame.life * typical, leap=leap), forecaster, lives / typical, trials)


def _first_clocks(histories: Sequence[History]) -> Floats:
    """When each history reached level 1, or would have at its average pace along the curve of those that did."""
    steps = [rises(history.ages / history.crossing, history.levels) for history in histories if history.crossing]
    curve = curve_from(np.nansum(steps, axis=0), np.isfinite(steps).sum(axis=0))
    reached = np.clip(progress_at(curve, [history.highest for history in histories]), 0.1, 0.99)
    return np.array([h.crossing or max(h.ages[-1], 1e-6) / share for h, share in zip(histories, reached, strict=True)])


def _leave_each_out(histories: Sequence[History], clocks: Floats) -> tuple[Floats, list[LeftOut]]:
    steps = np.array([rises(h.ages / clock, h.levels) for h, clock in zip(histories, clocks, strict=True)])
    read, steps, logs = np.isfinite(steps), np.nan_to_num(steps), np.log(clocks)
    total, count, views = steps.sum(axis=0), read.sum(axis=0), []
    curve = curve_from(total, count)
    for index, history in enumerate(histories):
        others, life = curve, clocks[index]
        if len(histories) > 1:
            others = curve_from(total - steps[index], count - read[index])
            life = np.exp((logs.sum() - logs[index]) / (len(logs) - 1))
        alive = max(int(np.searchsorted(history.ages, 1.02 * clocks[index], side="right")), 2)
        views.append(LeftOut(others, float(life), Track.of(history.ages[:alive] / life, history.levels[:alive])))
    return curve, views


def _try(
    history: History, view: LeftOut, life: float, doubt: float, dynamics: Dynamics, course: Course
) -> tuple[Trial, float]:
    """What the candidates would have said along a history's life, and how unlike the others it ever looked."""
    record = follow(view.track, view.curve, dynamics)
    running = view.track.ages < life / view.life
    ages = view.track.ages[running]
    remaining = life / view.life - ages
    rivals = forecasts(course._replace(curve=view.curve), ages, record[running], 1.0)
    seen = np.clip((history.ages[-1] / view.life - ages) / remaining, 1e-3, 1) if history.life is None else 1.0
    trial = Trial(ages, rivals, remaining, np.full(len(ages), doubt / view.life), seen * np.ones(len(ages)))
    misfit = best_rival(view.track, view.curve, dynamics, record).evidence
    return trial, float(misfit[record[:, LEVEL] < 1].max(initial=0))


def _unseen_end(history: History, forecaster: Forecaster, typical: float) -> tuple[float, float]:
    """The median and standard deviation of the age at which a history would have failed."""
    track = Track.of(history.ages / typical, history.levels)
    last = follow(track, forecaster.course.curve, forecaster.dynamics)[-1:]
    left = forecaster.age_left(history.ages[-1] / typical, last, 1.0)
    low, median, high = typical * np.clip(np.quantile(left, ndtr([-1, 0, 1])), 1e-6, LONGEST_UNSEEN)
    return float(history.ages[-1] + median), float(high - low) / 2


def _leap(history: History, curve: Floats, typical: float) -> float:
    before = history.levels[:-1]
    surplus = history.levels[1:] - highest_next(curve, before, np.diff(history.ages) / typical)
    return float(surplus[before < 1].max(initial=0))
