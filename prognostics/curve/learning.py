"""Learns the default model from the fleet's histories, some of which may be right-censored.

The parts are the fleet's mean curve of level against age, the Kalman filter's dynamics, the
members that forecast remaining life, and the blend of those members. The blend learns from each
history's errors on a curve made without it; the dynamics and the spread of lives come from all.
Censored lives are imputed by the model, which is then learned again.

A level is 0 when new and 1 at the threshold. A history's `crossing` is the age at which it was seen
to reach level 1. Its `life` is that, or an earlier reported failure. If censored, it has neither.

Histories and `Lives` have ages in a provisional unit, the histories' median duration. The curve,
the forecaster and the result have them in typical lives: divided by `Lives.typical`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prognostics.arrays import Floats
from prognostics.curve.blend import SHIFT, Blend
from prognostics.curve.dynamics import learn_dynamics
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.kalman import filter_unit
from prognostics.curve.left_out import leave_each_out, observations_of, rises_of
from prognostics.curve.mean_curve import mean_curve, progress_at
from prognostics.curve.members import MEMBERS
from prognostics.curve.members.base import Example, Member
from prognostics.curve.population import Population
from prognostics.curve.scaling import Scaling
from prognostics.curve.screening import largest_leap
from prognostics.curve.spec import CurveModel
from prognostics.fit import Progress
from prognostics.lives import History
from prognostics.rul import Rul

ROUNDS = 3  # of learning, with an imputation between each two
USUAL_LIFE_SD = 0.25  # of log life: a prior worth one history, so that a few cannot give 0
EXTRA_SD = {1: 0.3, 2: 0.15}  # of log life, by number of histories: too few to show the spread
LONGEST_IMPUTED = 10.0  # typical lives remaining, which is as far as any RUL is looked for
CUSUM_MARGIN = 3
"""A CUSUM statistic flags a live unit that strays from the fleet's dynamics. n histories understate
how high a sound unit's can get, so theirs is multiplied by 1 + CUSUM_MARGIN / n."""


class Lives(NamedTuple):
    """The ages at which n histories ended. Each array is (n,)."""

    crossings: Floats
    """When each reached level 1: seen, or else estimated."""
    failures: Floats
    """When each failed: at its crossing, or as reported. Imputed if it is censored."""
    imputation_sds: Floats
    """Of the failures that the model imputed, else 0."""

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
    lives = _first_guess(histories)
    forecaster, errors = _learn_once(histories, lives, model, scaling.noise)
    if any(history.worn_out_at is None for history in histories):
        # The dynamics take most of the time to learn, so those of the first round are kept.
        model = model.model_copy(update={"dynamics": forecaster.dynamics})
        for done in range(1, ROUNDS):
            progress(done / ROUNDS)
            lives = _imputed(histories, lives, forecaster)
            forecaster, errors = _learn_once(histories, lives, model, scaling.noise)
    # The largest jump between two readings, by which a live unit's outliers will be judged.
    typical, curve = lives.typical, forecaster.population.curve
    leap = max(largest_leap(each.ages / typical, each.levels, curve) for each in histories)
    scaling = replace(scaling, life=scaling.life * typical, leap=leap)
    return Learned(scaling, forecaster, lives.failures / typical, errors)


def _learn_once(
    histories: Sequence[History], lives: Lives, model: CurveModel, noise: float
) -> tuple[Forecaster, Floats | None]:
    """The forecaster and its members' errors, taking `lives` as known."""
    # Each of `left_out` is a history beside the others' curve, rescaled by their typical crossing.
    curve, left_out = leave_each_out(histories, lives.crossings)
    dynamics = model.dynamics
    if dynamics is None:
        read = [each for each in left_out if len(each.history.ages)] or left_out
        observations, curves = [each.observations for each in read], [each.curve for each in read]
        dynamics = learn_dynamics(observations, curves, lives.log_sd, noise)
    population = Population(curve, dynamics.wander_time, lives.log_sd, lives.life_share)

    examples, cusums = [], []
    for i, each in enumerate(left_out):
        # Replays it on the others' curve. It takes ages in the provisional unit.
        failure, sd = lives.failures[i], lives.imputation_sds[i]
        example, cusum = each.try_out(population, dynamics, failure, sd)
        cusums.append(cusum)  # the most that it ever looked unlike the others
        if len(example.remaining):  # it was read before it failed
            examples.append(example)
    if len(histories) == 1:
        examples = []  # it was tried on its own curve, which shows no errors

    usual_cusum = float(np.quantile(cusums, 0.99))  # a large fleet may hold an odd history
    members, forecasts = _learn_members(model.candidates, examples)
    forecaster = Forecaster(
        population,
        dynamics,
        members,
        Blend.learn(model.candidates, examples, forecasts),
        highest_level=max(history.highest for history in histories),
        usual_cusum=usual_cusum * (1 + CUSUM_MARGIN / len(histories)),
        extra_sd=float(
            np.interp(effective_histories(histories, lives), [1, 2, 3], [0.3, 0.15, 0.0])
        ),
    )
    return forecaster, _errors(examples, forecasts)


def effective_histories(histories: Sequence[History], lives: Lives) -> float:
    """How many whole lives they are worth."""
    seen = np.array([each.last_seen for each in histories])
    return float((np.minimum(seen / lives.failures, 1) ** 4).sum())


def _first_guess(histories: Sequence[History]) -> Lives:
    """A crossing that was not seen is guessed from how far along a provisional curve it got.

    That is the mean curve of the histories that did cross, which is a straight line if none did.
    """
    rises = [rises_of(each, each.crossing) for each in histories if each.crossing]
    curve = mean_curve(np.nansum(rises, axis=0), np.isfinite(rises).sum(axis=0))
    reached = progress_at(curve, [history.highest for history in histories])
    last_ages = np.array([history.ages.max(initial=1e-6) for history in histories])
    # A guess lies a little past the last reading at least, and at ten times its age at most.
    guesses = last_ages / np.clip(reached, 0.1, 0.99)
    seen = [each.crossing for each in histories if each.crossing]
    for i, history in enumerate(histories):
        if len(history.ages) < 2 and seen:
            guesses[i] = np.median(seen)
        guesses[i] = max(guesses[i], 1.01 * history.last_seen)
    crossings = np.array([each.crossing or guesses[i] for i, each in enumerate(histories)])
    failures = np.array([each.worn_out_at or crossings[i] for i, each in enumerate(histories)])
    return Lives(crossings, failures, np.zeros(len(histories)))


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
    """Each member's mean |log((forecast + SHIFT) / (remaining + SHIFT))|, (k,).

    Every example weighs the same. A censored one's remaining life is imputed.
    """
    errors = []
    for example, made in zip(examples, forecasts, strict=True):
        ratios = (made + SHIFT) / (example.remaining[:, None] + SHIFT)
        errors.append(np.abs(np.log(ratios)).mean(axis=0))
    return np.mean(errors, axis=0) if errors else None
