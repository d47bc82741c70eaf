"""Which lives a backtest leaves out together, and at which ages it predicts them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics.evaluation.replay import predictions
from prognostics.evaluation.results import BacktestPoint
from prognostics.evaluation.scores import Censoring
from prognostics.evaluation.survival import KaplanMeier
from prognostics.fit import Fit, Progress, part_of
from prognostics.fitting import fit_fleet, lives_in, observed_ends
from prognostics.history import End
from prognostics.notices import Refusal
from prognostics.setup import Setup
from prognostics.unit import Unit

FOLDS = 5
MOST_SCORED = 200  # failed lives, and as many censored; they tell a cover of 0.9 to about 0.02
AGES = np.concatenate([np.arange(1, 21) / 10, np.arange(2.5, 10, 0.5)])
"""In typical lives. Shares of a unit's own life would pick the moments by the answer."""

Points = dict[str, list[BacktestPoint]]


class Fold(NamedTuple):
    others: list[Unit]
    """The histories to learn from, whole."""
    lives: list[Unit]
    """The parts to predict, from the histories that are left out."""


class Predicted(NamedTuple):
    points: Points
    """By the name of each life that could be predicted."""
    fits: list[Fit]
    """One for each fold."""


@dataclass(frozen=True)
class Plan:
    """The folds, and the truth. It is the same for every model."""

    ends: dict[str, End]
    """Of every life, by name."""
    censoring: Censoring
    folds: list[Fold]

    @classmethod
    def of(cls, histories: Sequence[Unit], setup: Setup) -> Self:
        ordered = sorted(histories, key=lambda unit: unit.name)
        if len(ordered) < 2:
            message = "A backtest needs two histories: one to leave out, one to learn from."
            raise Refusal("too_few_histories", message)
        parts = lives_in(ordered, setup)
        owners = {life: unit.name for unit in ordered for life in parts[unit.name]}
        ends = observed_ends(list(owners), setup)
        failed = [life for life in owners if ends[life.name].failed]
        censored = [life for life in owners if not ends[life.name].failed]
        if not failed:
            cause = "No history reached the threshold or is marked as failed"
            raise Refusal("no_failures", f"{cause}, so no true life is known. Add some that did.")

        some_failed, some_censored = _thinned(failed), _thinned(censored)
        weight = len(censored) / max(len(some_censored), 1) * len(some_failed) / len(failed)
        estimate = KaplanMeier.of(ends.values())
        scored = some_failed + some_censored
        # Dealt in this order, each fold gets its share of the failures.
        left_out = list(dict.fromkeys(owners[life] for life in scored))
        groups = [set(left_out[fold::FOLDS]) for fold in range(min(FOLDS, len(left_out)))]
        folds = [
            Fold(
                others=[unit for unit in ordered if unit.name not in group],
                lives=[life for life in scored if owners[life] in group],
            )
            for group in groups
        ]
        return cls(ends, Censoring(estimate, estimate.limit, weight), folds)

    @property
    def typical_life(self) -> float:
        """The median life or, if most outlive the oldest history, its age."""
        return self.censoring.estimate.median or self.censoring.estimate.oldest

    def predict(
        self, setup: Setup, seed: int, progress: Progress, published: bool = False
    ) -> Predicted:
        """With `published`, from the model's `prior` alone."""
        points: Points = {}
        fits = []
        for done, (others, lives) in enumerate(self.folds):
            within = part_of(progress, done / len(self.folds), (done + 1) / len(self.folds))
            fits.append(_fit([] if published else others, setup, seed, part_of(within, 0, 0.5)))
            for index, life in enumerate(lives, 1):
                points[life.name] = self._along_life(fits[-1], life, seed)
                within(0.5 + 0.5 * index / len(lives))
        points = {name: points[name] for name in sorted(points) if points[name]}
        if not any(self.ends[name].failed for name in points):
            message = "No history has a reading to predict from before it failed."
            raise Refusal("nothing_to_score", message)
        return Predicted(points, fits)

    def _along_life(self, fit: Fit, life: Unit, seed: int) -> list[BacktestPoint]:
        end = self.ends[life.name]
        ages = AGES * self.typical_life
        ages = ages[ages < end.cycle]
        if not len(life.cycles):  # all that could have been said of it is that it still ran
            life = replace(life, unmeasured=ages)
        read_at = np.union1d(life.cycles, life.unmeasured)
        counts = np.unique(np.searchsorted(read_at, ages, side="right"))
        return [
            BacktestPoint(**dict(point), true_rul=end.cycle - point.cycle, censored=not end.failed)
            for point in predictions(fit, life, counts[counts > 0], seed)
        ]

    @property
    def explanation(self) -> str:
        span = "fleet's median life" if self.censoring.estimate.median else "oldest history's age"
        text = (
            f"The histories were split into {len(self.folds)} groups. For each group the "
            "model was chosen and fitted afresh without it, and its units were predicted at every "
            f"tenth of the {span}, from their readings up to then. A unit's true life "
            "is where its readings first reach the threshold, after strays are removed and a "
            "running median has smoothed the noise, interpolating between readings; or the cycle "
            "at which it is known to have failed, if that came first."
        )
        if all(end.failed for end in self.ends.values()):
            return text
        return (
            f"{text} A unit that has not failed counts for as long as it was observed, and those "
            "that were observed longer then stand in for it. That is fair unless units were "
            "removed because they were about to fail."
        )


def _thinned(lives: list[Unit]) -> list[Unit]:
    return lives[:: max(math.ceil(len(lives) / MOST_SCORED), 1)]


def _fit(histories: Sequence[Unit], setup: Setup, seed: int, progress: Progress) -> Fit:
    """A refusal says that it is about a part of the fleet, since the whole may well be fitted."""
    try:
        return fit_fleet(histories, setup, seed=seed, progress=progress)
    except Refusal as refusal:
        message = f"The fit without one group of histories was refused. {refusal.message}"
        raise Refusal(refusal.code, message) from None
