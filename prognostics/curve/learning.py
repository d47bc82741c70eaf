"""Learns the mean curve, the filter's dynamics, the members and their blend from the histories.

The lives of right-censored histories are imputed by the model, which is then learned again, in the
manner of Buckley and James (1979). A history's *crossing* is the age at which it reached level 1.
That is its life, unless it was reported as failed before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from prognostics.arrays import Floats
from prognostics.curve.blend import SHIFT, Blend
from prognostics.curve.dynamics import learn_dynamics
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.kalman import Observations, filter_unit
from prognostics.curve.left_out import leave_each_out
from prognostics.curve.mean_curve import increments, mean_curve, progress_at
from prognostics.curve.members import MEMBERS
from prognostics.curve.members.base import Example, Member
from prognostics.curve.population import Population
from prognostics.curve.scaling import Scaling
from prognostics.curve.screening import largest_leap
from prognostics.curve.spec import CurveModel
from prognostics.fit import Progress
from prognostics.lives import History

ROUNDS = 3  # of learning, with an imputation between each two
USUAL_LIFE_SD = 0.25  # of log life. It counts as one more history, so that a few cannot give 0
EXTRA_SD = {1: 0.3, 2: 0.15}  # of log life, by the number of histories: so few show no spread
LONGEST_IMPUTED = 10.0  # typical lives, as far as any RUL is looked for
CUSUM_MARGIN = 3  # in histories: the oddest of so few is only half as odd as a sound unit can be


@dataclass(frozen=True, eq=False)
class Learned:
    scaling: Scaling
    """In which the histories' typical crossing is at age 1."""
    forecaster: Forecaster
    lives: Floats
    """(h,) As ages; imputed for the censored histories."""
    errors: Floats | None
    """(k,) Each member's mean absolute error of log remaining life, if any history was left out."""


def learn(
    scaling: Scaling, histories: Sequence[History], model: CurveModel, progress: Progress
) -> Learned:
    """From h histories in the ages and levels of `scaling`."""
    censored = [i for i, history in enumerate(histories) if history.life is None]
    crossings = _first_crossings(histories)
    lives = np.array([history.life or crossings[i] for i, history in enumerate(histories)])
    life_sds = np.zeros(len(lives))  # of the imputations
    dynamics = model.dynamics
    rounds = ROUNDS if censored else 1
    for done in range(rounds):
        progress(done / ROUNDS)
        typical = _geometric_mean(crossings)
        life_share = _geometric_mean(lives / crossings)
        squares = np.log(lives / (life_share * typical)) ** 2 + (life_sds / lives) ** 2
        life_sd = float(np.sqrt((squares.sum() + USUAL_LIFE_SD**2) / len(lives)))

        curve, left_out = leave_each_out(histories, crossings)
        if dynamics is None:  # once only, since it takes most of the time
            observations = [each.observations for each in left_out]
            curves = [each.curve for each in left_out]
            dynamics = learn_dynamics(observations, curves, life_sd, scaling.noise)
        population = Population(curve, dynamics.wander_time, life_sd, life_share)

        tried = [
            each.try_out(population, dynamics, lives[i], life_sds[i])
            for i, each in enumerate(left_out)
        ]
        # A lone history has been tried on its own curve, which shows no errors.
        examples = [example for example, _ in tried if len(example.remaining) and len(tried) > 1]
        members, forecasts = _learn_members(model.candidates, examples)
        highest_cusum = float(np.quantile([cusum for _, cusum in tried], 0.99))
        forecaster = Forecaster(
            population,
            dynamics,
            members,
            Blend.learn(model.candidates, examples, forecasts),
            highest_level=max(history.highest for history in histories),
            usual_cusum=highest_cusum * (1 + CUSUM_MARGIN / len(histories)),
            extra_sd=EXTRA_SD.get(len(histories), 0.0),
        )

        if done < rounds - 1:
            for i in censored:
                lives[i], life_sds[i] = _imputed_life(histories[i], forecaster, typical)
                crossings[i] = lives[i] / life_share

    leap = max(largest_leap(each.ages / typical, each.levels, curve) for each in histories)
    scaling = replace(scaling, life=scaling.life * typical, leap=leap)
    return Learned(scaling, forecaster, lives / typical, _errors(examples, forecasts))


def _geometric_mean(numbers: Floats) -> float:
    return float(np.exp(np.log(numbers).mean()))


def _first_crossings(histories: Sequence[History]) -> Floats:
    """(h,) One that was not seen is guessed from the history's average pace along the curve."""
    rises = [increments(h.ages / h.crossing, h.levels) for h in histories if h.crossing]
    curve = mean_curve(np.nansum(rises, axis=0), np.isfinite(rises).sum(axis=0))
    progress = progress_at(curve, [history.highest for history in histories])
    shares = np.clip(progress, 1 / LONGEST_IMPUTED, 0.99)  # it had some life left
    guesses = np.maximum([history.ages[-1] for history in histories], 1e-6) / shares
    return np.array([history.crossing or guesses[i] for i, history in enumerate(histories)])


def _learn_members(
    names: Sequence[str], examples: Sequence[Example]
) -> tuple[tuple[Member, ...], list[Floats]]:
    """The k members, and for each example their left-out forecasts (n, k) at its n landmarks."""
    members, by_member = zip(*(MEMBERS[name].learn(examples) for name in names), strict=True)
    return members, [np.column_stack(columns) for columns in zip(*by_member, strict=True)]


def _imputed_life(history: History, forecaster: Forecaster, typical: float) -> tuple[float, float]:
    """The median and sd of the age at which a censored history would have failed."""
    observations = Observations.of(history.ages / typical, history.levels)
    estimates = filter_unit(observations, forecaster.population.curve, forecaster.dynamics)
    remaining = forecaster.remaining_life(history.ages[-1] / typical, estimates[-1:], 1.0)
    within_one_sd = np.quantile(remaining, ndtr([-1, 0, 1]))
    low, median, high = typical * np.clip(within_one_sd, 1e-6, LONGEST_IMPUTED)
    return float(history.ages[-1] + median), float(high - low) / 2


def _errors(examples: Sequence[Example], forecasts: Sequence[Floats]) -> Floats | None:
    """(k,) The mean, over the histories, of each one's mean |log(forecast / truth)|, shifted."""
    errors = []
    for example, made in zip(examples, forecasts, strict=True):
        ratios = (made + SHIFT) / (example.remaining[:, None] + SHIFT)
        errors.append(np.abs(np.log(ratios)).mean(axis=0))
    return np.mean(errors, axis=0) if errors else None
