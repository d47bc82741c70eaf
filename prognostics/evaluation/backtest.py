"""Leaves histories out, fits the others afresh, and predicts the left-out along their lives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.evaluation.replay import predictions
from prognostics.evaluation.results import Backtest, BacktestPoint, BacktestUnit, Scores
from prognostics.evaluation.scores import score
from prognostics.fit import Fit, Progress, no_progress, part_of
from prognostics.fitting import fit_fleet
from prognostics.lives import observed_lives
from prognostics.notices import Notice, Refusal
from prognostics.setup import Setup
from prognostics.unit import Unit

FOLDS = 5
MOST_SCORED = 200  # histories; they tell a cover of 0.9 to within about 0.02
AGES = np.concatenate([np.arange(1, 21) / 10, np.arange(2.5, 10, 0.5)])
"""In median lives. Shares of a unit's own life would pick the moments by the answer."""
FAIR_COVER = 0.8  # of a 90 % interval
FEW_UNITS = 10

Points = dict[str, list[BacktestPoint]]


@dataclass(frozen=True)
class Plan:
    """Which histories are scored, and their true lives. It is the same for every model."""

    histories: Sequence[Unit]
    lives: dict[str, float]
    """Of those that are not censored."""
    folds: list[list[Unit]]

    @classmethod
    def of(cls, histories: Sequence[Unit], threshold: float) -> Self:
        ordered = sorted(histories, key=lambda unit: unit.name)
        if len(ordered) < 2:
            message = "A backtest needs two histories: one to leave out, one to learn from."
            raise Refusal("too_few_histories", message)
        lives = observed_lives(ordered, threshold)
        if not lives:
            cause = "No history reached the threshold, so no true life is known."
            raise Refusal("no_failures", f"{cause} Add some that did.")
        failed = [unit for unit in ordered if unit.name in lives]
        scored = failed[:: math.ceil(len(failed) / MOST_SCORED)]
        return cls(ordered, lives, [scored[fold::FOLDS] for fold in range(min(FOLDS, len(scored)))])

    @property
    def typical_life(self) -> float:
        return float(np.median(list(self.lives.values())))

    def predict(
        self, setup: Setup, seed: int, progress: Progress, published: bool = False
    ) -> Points:
        """With `published`, from the model's `prior` alone."""
        points: Points = {}
        for done, fold in enumerate(self.folds):
            others = [] if published else [unit for unit in self.histories if unit not in fold]
            within = part_of(progress, done / len(self.folds), (done + 1) / len(self.folds))
            fit = fit_fleet(others, setup, seed=seed, progress=part_of(within, 0, 0.5))
            for index, unit in enumerate(fold, 1):
                points[unit.name] = self._along_life(fit, unit, seed)
                within(0.5 + 0.5 * index / len(fold))
        if not any(points.values()):
            message = "No history has a reading to predict from before it failed."
            raise Refusal("nothing_to_score", message)
        return {name: points[name] for name in sorted(points) if points[name]}

    def _along_life(self, fit: Fit, unit: Unit, seed: int) -> list[BacktestPoint]:
        life = self.lives[unit.name]
        ages = AGES * self.typical_life
        counts = np.unique(np.searchsorted(unit.cycles, ages[ages < life], side="right"))
        made = predictions(fit, unit, counts[counts > 0], seed)
        return [BacktestPoint(**dict(point), true_rul=life - point.cycle) for point in made]

    @property
    def explanation(self) -> str:
        return (
            f"The failed histories were split into {len(self.folds)} groups. For each group the "
            "model was chosen and fitted afresh without it, and its units were predicted at every "
            "tenth of the fleet's median life, from their readings up to then. A unit's true life "
            "is where its readings first reach the threshold, after strays are removed and a "
            "running median has smoothed the noise, interpolating between readings; or the cycle "
            "at which it was retired as failed, if that came first."
        )


def backtest(
    histories: Sequence[Unit], setup: Setup, *, seed: int = 0, progress: Progress = no_progress
) -> Backtest:
    plan = Plan.of(histories, setup.threshold)
    points = plan.predict(setup, seed, progress)
    overall = score(list(points.values()), plan.typical_life)
    units = []
    for name, made in points.items():
        scores = score([made], plan.typical_life)
        units.append(BacktestUnit(unit=name, life=plan.lives[name], scores=scores, points=made))
    return Backtest(
        explanation=plan.explanation,
        folds=len(plan.folds),
        overall=overall,
        units=units,
        not_scored=[unit.name for unit in plan.histories if unit.name not in points],
        warnings=list(_warnings(overall, len(points), len(plan.lives) < len(histories))),
    )


def _warnings(overall: Scores, scored: int, some_censored: bool) -> Iterator[Notice]:
    if overall.cover < FAIR_COVER:
        yield Notice(
            "overconfident",
            f"The 90 % interval held the truth only {overall.cover:.0%} of the time. "
            "Allow more margin than it shows, or compare other models.",
        )
    if scored < FEW_UNITS:
        message = f"Only {scored} failed units could be scored, so these figures are rough."
        yield Notice("few_units", message)
    if some_censored:
        yield Notice(
            "survivors_not_scored",
            "Histories that never failed cannot be scored. If they are the long-lived ones, "
            "predictions look later here than they are for the whole fleet.",
        )
