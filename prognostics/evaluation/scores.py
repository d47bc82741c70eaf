"""Scores predictions against the truth: interval measures, α-λ accuracy and prognostic horizon.

Under censoring a question counts if it was decided while the unit was observed, with the weight w
of the age at which it was decided (see `survival`). So the scores estimate those of a fleet in
which every life was seen to its end, up to the age past which too few were followed: the limit.

In the shapes below, p counts predictions and q the levels of their quantiles.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.evaluation.results import BacktestPoint, Scores
from prognostics.evaluation.survival import KaplanMeier
from prognostics.fit import BAND_LEVELS
from prognostics.history import End

ALPHA = 0.2  # of the true RUL
HORIZON_BAND = 0.1  # of the life
LONGEST = 3.0  # typical lives; quantiles are capped here, so that "never" has a finite score
MEDIAN = BAND_LEVELS.index(0.5)


@dataclass(frozen=True)
class Censoring:
    """That of the whole fleet, of which the scored units may be a sample."""

    estimate: KaplanMeier
    limit: float
    censored_weight: float = 1.0
    """How many lives a censored unit of the sample stands for, where a failed one stands for 1."""


NO_CENSORING = Censoring(KaplanMeier.of([End(1e200, failed=True)]), np.inf)
"""Every weight is 1."""


@dataclass(frozen=True, eq=False)
class _Cases:
    """Predictions beside what came of them. The arrays are (p,), but for `quantiles`, (p, q)."""

    cycles: Floats
    quantiles: Floats
    truths: Floats
    """The RUL, or for a censored unit the least that it was."""
    failed: Bools
    censoring: Censoring

    @property
    def reach(self) -> Floats:
        """How far ahead of each prediction the limit lies."""
        return self.censoring.limit - self.cycles

    def weights_at(self, ahead: Floats) -> Floats:
        """For whether a unit lasts so far `ahead`, or to the limit: 0 if censored sooner."""
        ahead = np.minimum(ahead, self.reach)
        decided = (self.failed | (self.truths >= ahead)) & (self.reach > 0)
        # Rounding must not take the age past a censoring that came at the very same one.
        ages = (self.cycles + np.minimum(ahead, self.truths)) * (1 - 1e-12)
        return np.asarray(decided * self._sampling * self.censoring.estimate.weight(ages))

    @property
    def failure_weights(self) -> Floats:
        """For what only a failure can tell."""
        return self.weights_at(self.truths) * (self.failed & (self.truths <= self.reach))

    def early_failures(self) -> float:
        """The share that failed before the lowest quantile, where that lies within the limit.

        To pick predictions by their quantiles biases nothing. But a model could hide its worst
        misses past the limit, so the share is at least that of all predictions which are seen to.
        """
        lowest = self.quantiles[:, 0]
        early = self.failed & (self.truths < lowest) & (self.truths <= self.reach)
        weights = self.weights_at(lowest)
        return max(_mean(early, weights * (lowest <= self.reach)), _mean(early, weights))

    def late_failures(self) -> float:
        """The share that outlived the highest quantile, where that lies within the limit."""
        highest = self.quantiles[:, -1]
        return _mean(self.truths > highest, self.weights_at(highest) * (highest <= self.reach))

    def pinball_loss(self, longest: float) -> float:
        """The mean of α (T − Q)₊ + (1 − α) (Q − T)₊, for the RUL T and its quantile Q at level α.

        Both are cut off at the limit. The first term is the time that the unit ran past Q, each
        moment of it with the weight of its age. The second needs a failure.
        """
        truths = np.minimum(self.truths, self.reach)[:, None]
        caps = np.minimum(np.maximum(longest, truths), self.reach[:, None])
        quantiles = np.minimum(self.quantiles, caps)
        cycles, weighted_age = self.cycles[:, None], self.censoring.estimate.weighted_age
        past = weighted_age(cycles + truths) - weighted_age(cycles + np.minimum(quantiles, truths))
        short = np.maximum(quantiles - truths, 0)
        levels = np.array(BAND_LEVELS)
        losses = levels * self._sampling[:, None] * past
        losses += (1 - levels) * self.failure_weights[:, None] * short
        total = self.weights_at(np.zeros_like(self.cycles)).sum()
        return float(losses.mean(axis=1).sum() / total) if total else 0.0

    @property
    def _sampling(self) -> Floats:
        return np.where(self.failed, 1.0, self.censoring.censored_weight)


def score(
    units: Sequence[Sequence[BacktestPoint]],
    typical_life: float,
    censoring: Censoring = NO_CENSORING,
) -> Scores:
    """Each of `units` is one unit's predictions in cycle order, at least one.

    The interval score is twice the mean pinball loss, in % of `typical_life`.
    """
    points = [point for unit in units for point in unit]
    cases = _Cases(
        cycles=np.array([point.cycle for point in points]),
        quantiles=np.array([_quantiles(point) for point in points]),
        truths=np.array([point.true_rul for point in points]),
        failed=np.array([not point.censored for point in points]),
        censoring=censoring,
    )
    early = cases.early_failures()
    relative = np.abs(cases.quantiles[:, MEDIAN] - cases.truths) / cases.truths
    weights = cases.failure_weights
    horizons = np.array([_prognostic_horizon(unit) for unit in units])
    last_points = np.cumsum([len(unit) for unit in units]) - 1
    return Scores(
        predictions=len(points),
        cover=round(max(1 - early - cases.late_failures(), 0.0), 12),
        early_failures=early,
        interval_score=200 * cases.pinball_loss(LONGEST * typical_life) / typical_life,
        alpha_lambda=_mean(relative <= ALPHA, weights),
        relative_accuracy=_mean(np.maximum(1 - relative, 0), weights),
        prognostic_horizon=_mean(horizons, weights[last_points]),
    )


def score_alone(points: Sequence[BacktestPoint], typical_life: float) -> Scores:
    """One unit's scores. If it is censored, only the quantiles that it outlived are misses."""
    scores = score([points], typical_life)
    if not points[0].censored:
        return scores
    held = [point.true_rul <= _quantiles(point)[-1] for point in points]
    return scores.model_copy(update={"cover": float(np.mean(held))})


def _mean(values: Floats | Bools, weights: Floats) -> float:
    """0 if nothing has any weight."""
    return float(np.average(values, weights=weights)) if weights.any() else 0.0


def _quantiles(point: BacktestPoint) -> list[float]:
    return [np.inf if each.rul is None else each.rul for each in point.quantiles]


def _prognostic_horizon(points: Sequence[BacktestPoint]) -> float:
    """How long before the failure the median entered its band around the truth for good."""
    horizon = 0.0
    for point in reversed(points):
        life = point.cycle + point.true_rul
        if abs(_quantiles(point)[MEDIAN] - point.true_rul) > HORIZON_BAND * life:
            break
        horizon = point.true_rul
    return horizon
