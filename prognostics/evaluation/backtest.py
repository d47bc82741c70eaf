"""Leaves histories out, fits the others afresh, and predicts the left-out along their lives."""

from collections.abc import Iterator, Sequence

import numpy as np

from prognostics.evaluation.plan import Plan
from prognostics.evaluation.results import Backtest, BacktestUnit, Scores, Survival
from prognostics.evaluation.scores import score, score_alone
from prognostics.fit import Fit, Progress, no_progress
from prognostics.notices import Notice
from prognostics.rul import finite
from prognostics.setup import Setup
from prognostics.unit import Unit

FAIR_COVER = 0.8  # of a 90 % interval
FEW_UNITS = 10
MOST_UNTOLD = 0.1  # of the lives: fewer past the limit move no score by much
SURVIVAL_CYCLES = 100  # enough for a smooth plot; as many of Kaplan–Meier's steps are added


def backtest(
    histories: Sequence[Unit], setup: Setup, *, seed: int = 0, progress: Progress = no_progress
) -> Backtest:
    plan = Plan.of(histories, setup)
    points, fits = plan.predict(setup, seed, progress)
    overall = score(list(points.values()), plan.typical_life, plan.censoring)
    units = [
        BacktestUnit(
            unit=name,
            life=plan.ends[name].cycle,
            censored=not plan.ends[name].failed,
            scores=score_alone(made, plan.typical_life),
            points=made,
        )
        for name, made in points.items()
    ]
    return Backtest(
        explanation=plan.explanation,
        folds=len(plan.folds),
        overall=overall,
        scored_until=finite(plan.censoring.limit),
        survival=_survival(plan, fits),
        units=units,
        not_scored=[name for name in plan.ends if name not in points],
        warnings=[*_warnings(overall, units), *young_histories(plan)],
    )


def young_histories(plan: Plan) -> Iterator[Notice]:
    """Warns if much of the fleet outlives the age to which the scores reach."""
    limit = plan.censoring.limit
    if (untold := float(plan.censoring.estimate.survival(np.array(limit)))) > MOST_UNTOLD:
        yield Notice(
            "young_histories",
            f"Too few histories were followed past cycle {limit:.6g}, which about {untold:.0%} of "
            "units outlive. The scores say nothing of what is predicted for later ages, and the "
            "interval score is lower than it will be over whole lives. "
            "Run the backtest again when more units have failed.",
        )


def _survival(plan: Plan, fits: Sequence[Fit]) -> Survival:
    """The predicted curve is a new unit's, averaged over the folds by the lives in each."""
    estimate = plan.censoring.estimate
    steps = estimate.ages[estimate.failures > 0]
    steps = steps[np.linspace(0, len(steps) - 1, SURVIVAL_CYCLES).round().astype(int)]
    cycles = np.union1d(np.linspace(0, estimate.oldest, SURVIVAL_CYCLES), steps)
    lives = [fit.forecast().life for fit in fits]
    curves = [1 - life.cdf(cycles - life.cycle) for life in lives]
    predicted = np.average(curves, axis=0, weights=[len(fold.lives) for fold in plan.folds])
    lower, upper = estimate.band(cycles)
    return Survival(
        cycles=cycles.tolist(),
        kaplan_meier=estimate.survival(cycles).tolist(),
        lower=lower.tolist(),
        upper=upper.tolist(),
        predicted=predicted.tolist(),
    )


def _warnings(overall: Scores, units: Sequence[BacktestUnit]) -> Iterator[Notice]:
    if overall.cover < FAIR_COVER:
        yield Notice(
            "overconfident",
            f"The 90 % interval held the truth only {overall.cover:.0%} of the time. "
            "Allow more margin than it shows, or compare other models.",
        )
    if (failed := sum(not unit.censored for unit in units)) < FEW_UNITS:
        message = f"Only {failed} failed units could be scored, so these figures are rough."
        yield Notice("few_units", message)
