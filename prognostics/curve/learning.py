"""Learns the default model from the fleet's histories, some of which may be right-censored.

The parts are the fleet's mean curve of level against age, the Kalman filter's dynamics, the
members that forecast remaining life, and the blend of those members. The blend learns from each
history's errors on a curve made without it; the dynamics and the spread of lives come from all.
Censored lives are imputed by the model, which is then learned again.

A level is 0 when new and 1 at the threshold. A history's `crossing` is the age at which it reached
level 1. It is `worn_out_at` that age, or at an earlier reported failure. If its wear is censored,
by a removal or by a sudden failure, it has neither.

Histories and `Lives` have ages in a provisional unit, the histories' median duration. The curve,
the forecaster and the result have them in typical lives: divided by `Lives.typical`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prognostics.arrays import Floats
from prognostics.curve.blend import Blend
from prognostics.curve.delays import Delays
from prognostics.curve.dynamics import learn_dynamics
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.histories import whole_histories
from prognostics.curve.kalman import filter_unit
from prognostics.curve.leaps import Leaps
from prognostics.curve.left_out import (
    Paths,
    leave_each_out,
    observations_of,
    paths_of,
    usual_crossing,
)
from prognostics.curve.mean_curve import AT_ZERO, increments, mean_curve, progress_at
from prognostics.curve.members import MEMBERS
from prognostics.curve.members.base import Example, Member
from prognostics.curve.population import Population
from prognostics.curve.scaling import Scaling
from prognostics.curve.sparsity import Sparsity
from prognostics.curve.spec import CurveModel
from prognostics.fit import Progress
from prognostics.history import OUTLIER_SDS, History
from prognostics.rul import Rul

ROUNDS = 3  # of learning, with an imputation between each two
USUAL_LIFE_SD = 0.25  # of log life: a prior worth one history, so that a few cannot give 0
EXTRA_SD = {1: 0.3, 2: 0.15, 3: 0.0}  # of log life, by whole histories: too few show no spread
LEAST_SHARES = (0.02, 0.05, 0.1)  # of a life: a level as good as new may stand for any of these
LEVEL_SDS = 3.0  # of a reading's noise: units also start at levels of their own
LONGEST_IMPUTED = 10.0  # typical lives remaining, which is as far as any RUL is looked for
ALARM_MARGIN = 3
"""The CUSUM and the spurt score flag a live unit that strays from the fleet. n histories understate
how high a sound unit's can get, so theirs are multiplied by 1 + ALARM_MARGIN / n."""


class Lives(NamedTuple):
    """The ages at which n histories ended. Each array is (n,)."""

    crossings: Floats
    """When each reached level 1: seen, or else estimated."""
    failures: Floats
    """When each failed: at its crossing, or as reported. Imputed if it is censored."""
    imputation_sds: Floats
    """Of the failures that were guessed or imputed, else 0."""

    @property
    def typical(self) -> float:
        """The geometric mean of the crossings."""
        return float(np.exp(np.log(self.crossings).mean()))

    @property
    def life_share(self) -> float:
        """The geometric mean of failure / crossing: 1 unless failures were reported."""
        return float(np.exp(np.log(self.failures / self.crossings).mean()))

    @property
    def log_sd(self) -> float:
        """Of the failure ages. The prior makes up the degree of freedom that their mean takes."""
        deviations = np.log(self.failures / (self.life_share * self.typical))
        squares = deviations**2 + (self.imputation_sds / self.failures) ** 2
        return float(np.sqrt((squares.sum() + USUAL_LIFE_SD**2) / len(squares)))


class Learned(NamedTuple):
    scaling: Scaling
    """From the user's cycles to the forecaster's ages."""
    forecaster: Forecaster
    lives: Floats
    """(n,) The histories' failure ages, seen or imputed."""
    errors: Floats | None
    """For each member, its left-out error: see `_errors`. None if none could be tested."""


def learn(
    scaling: Scaling, histories: Sequence[History], model: CurveModel, progress: Progress
) -> Learned:
    """The `histories` are in the ages and levels of `scaling`."""
    progress(0.0)
    paths = paths_of(histories)
    lives = _first_guess(histories, paths, scaling.noise)
    forecaster, errors = _learn_once(histories, paths, lives, model, scaling.noise)
    if any(history.worn_out_at is None for history in histories):
        # The dynamics take most of the time to learn, so those of the first round are kept.
        model = model.model_copy(update={"dynamics": forecaster.dynamics})
        for done in range(1, ROUNDS):
            progress(done / ROUNDS)
            lives = _imputed(histories, lives, forecaster)
            forecaster, errors = _learn_once(histories, paths, lives, model, scaling.noise)
    typical, curve = lives.typical, forecaster.population.curve
    leaps = Leaps.learn(histories, typical, curve, OUTLIER_SDS * scaling.noise)
    delays = Delays()
    if any(member.goes_by_level for member in forecaster.members):
        failures, sds = lives.failures, lives.imputation_sds
        delays = Delays.learn(histories, failures, sds, typical, scaling.noise)
    forecaster = replace(forecaster, leaps=leaps, delays=delays)
    scaling = replace(scaling, life=scaling.life * typical)
    return Learned(scaling, forecaster, lives.failures / typical, errors)


def _learn_once(
    histories: Sequence[History], paths: Paths, lives: Lives, model: CurveModel, noise: float
) -> tuple[Forecaster, Floats | None]:
    """The forecaster and its members' errors, taking `lives` as known."""
    # Each of `left_out` is a history beside the others' curve, rescaled by their typical crossing.
    curve, left_out = leave_each_out(histories, paths, lives.crossings)
    dynamics = model.dynamics
    if dynamics is None:
        tried = list(left_out.values())
        read = [each for each in tried if len(each.history.ages)] or tried
        observations, curves = [each.observations for each in read], [each.curve for each in read]
        dynamics = learn_dynamics(observations, curves, lives.log_sd, noise)
    population = Population(curve, dynamics.wander_time, lives.log_sd, lives.life_share)

    trials = [
        each.try_out(population, dynamics, lives.failures[i], lives.imputation_sds[i])
        for i, each in left_out.items()
    ]
    examples = [each.example for each in trials if len(each.example.remaining)]  # read in life
    if len(histories) == 1:
        examples = []  # it was tried on its own curve, which shows no errors

    # Not the very highest: a large fleet may hold an odd history, and a few may have had spurts.
    margin = 1 + ALARM_MARGIN / len(histories)
    usual_cusum = margin * float(np.quantile([each.cusum for each in trials], 0.99))
    usual_spurt = margin * float(np.quantile([each.spurt for each in trials], 0.9))
    members, forecasts = _learn_members(model.candidates, examples)
    forecaster = Forecaster(
        population,
        dynamics,
        members,
        Blend.learn(model.candidates, examples, forecasts, lives.log_sd),
        highest_level=max(history.highest for history in histories),
        usual_cusum=usual_cusum,
        usual_spurt=usual_spurt,
        sparsity=Sparsity.learn(examples),
        extra_sd=float(np.interp(whole_histories(histories), [*EXTRA_SD], [*EXTRA_SD.values()])),
    )
    return forecaster, _errors(examples, forecasts)


def _first_guess(histories: Sequence[History], paths: Paths, noise: float) -> Lives:
    """A crossing that was not seen is guessed from how far along a provisional curve it got.

    That is the mean curve of the histories that did cross. Where it is flat, a level tells little,
    and the guess is their usual crossing.
    """
    pairs = zip(paths, histories, strict=True)
    rises = [increments(path, each.crossing) for path, each in pairs if each.crossing]
    curve = mean_curve(np.nansum(rises, axis=0), np.isfinite(rises).sum(axis=0))
    usual = usual_crossing(histories)
    curve = (curve - curve[AT_ZERO]) / (1 - curve[AT_ZERO])  # else it is exact only at its end
    slack = LEVEL_SDS * noise

    def guess(history: History) -> tuple[float, float]:
        """A crossing and its sd: a geometric mean of what its level implies and the usual one."""
        by_level, usual_weight = usual, 1.0
        if len(history.ages) > 1:
            # The crossings that its last level implies, if that is read too high, right or too low.
            shares = progress_at(curve, history.smooth[-1] + np.array([-slack, 0, slack]))
            latest, by_level, earliest = history.ages[-1] / np.clip(shares, LEAST_SHARES, 1)
            log_sd = np.log(latest / earliest) / 2
            # Bayes would give the usual crossing the odds (log_sd / USUAL_LIFE_SD)². They are
            # squared, since the first to fail are short-lived, and would bend the curve.
            odds = (log_sd / USUAL_LIFE_SD) ** 4
            usual_weight = odds / (1 + odds)
        crossing = usual**usual_weight * by_level ** (1 - usual_weight)
        crossing = max(crossing, 1.01 * history.last_seen)
        return crossing, usual_weight * USUAL_LIFE_SD * crossing

    known = [(each.crossing, 0.0) if each.crossing else guess(each) for each in histories]
    crossings, sds = np.transpose(known)
    failures = np.array([each.worn_out_at or crossings[i] for i, each in enumerate(histories)])
    return Lives(crossings, failures, sds)


def _imputed(histories: Sequence[History], lives: Lives, forecaster: Forecaster) -> Lives:
    """With each censored history's failure at the median that the `forecaster` gives it."""
    typical, curve = lives.typical, forecaster.population.curve
    imputed = Lives(*map(np.copy, lives))
    for i, history in enumerate(histories):
        if history.worn_out_at is not None:
            continue
        observations = observations_of(history, typical)
        latest = filter_unit(observations, curve, forecaster.dynamics)[-1:]
        age = history.ages.max(initial=0) / typical
        # Evenly spaced quantiles of the time to failure, from the filter's latest estimate.
        draws = np.minimum(forecaster.remaining_life(age, latest, threshold=1.0), LONGEST_IMPUTED)
        rul = Rul(age, LONGEST_IMPUTED, draws).at_cycle(max(history.last_seen / typical, age))
        remaining = rul.given_running().quantiles(ndtr([-1, 0, 1]))  # at 16, 50 and 84 %
        low, median, high = typical * np.maximum(remaining, 1e-6)
        imputed.failures[i] = typical * rul.cycle + median
        imputed.imputation_sds[i] = (high - low) / 2
        imputed.crossings[i] = imputed.failures[i] / lives.life_share
    return imputed


def _learn_members(
    names: Sequence[str], examples: Sequence[Example]
) -> tuple[tuple[Member, ...], list[Floats]]:
    """The k named members, and for each example their left-out forecasts (its landmarks, k)."""
    members, by_member = zip(*(MEMBERS[name].learn(examples) for name in names), strict=True)
    return members, [np.column_stack(columns) for columns in zip(*by_member, strict=True)]


def _errors(examples: Sequence[Example], forecasts: Sequence[Floats]) -> Floats | None:
    """Each member's median |forecast − remaining| / remaining, (k,), where the failure was seen."""
    errors = [
        np.abs(made / example.remaining[:, None] - 1)
        for example, made in zip(examples, forecasts, strict=True)
        if not example.remaining_sd
    ]
    return np.median(np.concatenate(errors), axis=0) if errors else None
