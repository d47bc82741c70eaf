"""Fuses the scores into a health index, and into a few further components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.signals.courses import start_and_latest
from prognostics.signals.sensors import Scores

HORIZON = 0.3  # of a typical life: symptoms mostly show in the last third
RIDGE = 0.1  # for one history: it keeps signals that move alike from getting opposite weights
COMPONENTS = 3  # for what one index misses, such as which of several faults it is


@dataclass(frozen=True, eq=False)
class Fusion:
    weights: Floats
    """(s, 1 + c) Of the index, and then of the principal components."""
    offset: Floats
    """() Of the index."""
    importance: Floats
    """(s,) Each signal's share of the index's rise. They sum to 1, or are all 0."""

    @classmethod
    def learn(
        cls, histories: Sequence[Scores], failures: Sequence[float | None], life: float, used: Bools
    ) -> Self:
        """A ridge regression, in which each history that failed counts the same:

            exp(−(failure − cycle) / (HORIZON · life)) ≈ offset + Σ weight · score

        A history that has not failed has no `failures` entry, and shapes only the components.
        """
        gram, moments = np.zeros((used.sum() + 1,) * 2), np.zeros(used.sum() + 1)
        scatter, count = np.zeros((used.sum(),) * 2), 0
        for (cycles, table, *_), failure in zip(histories, failures, strict=True):
            scatter += table[:, used].T @ table[:, used] / max(len(cycles), 1)
            if failure is not None and (seen := cycles <= failure).any():
                design = np.column_stack([np.ones(seen.sum()), table[np.ix_(seen, used)]])
                gram += design.T @ design / seen.sum()
                moments += (
                    design.T @ np.exp((cycles[seen] - failure) / (HORIZON * life)) / seen.sum()
                )
                count += 1
        fitted, shares = np.zeros(len(moments)), np.zeros(used.sum())
        if count:
            penalty = np.append(0.0, np.diag(gram)[1:] * RIDGE / count + 1e-9)
            fitted = np.linalg.solve(gram + np.diag(penalty), moments)
            shares = np.abs(fitted * (moments - gram[0] * moments[0] / count))[1:]
            fitted = _from_new_to_failed(fitted, histories, failures, used)
        components = np.linalg.eigh(scatter)[1][:, : -COMPONENTS - 1 : -1]
        components *= np.where(components.sum(axis=0) < 0, -1, 1)  # so that every platform agrees
        weights, importance = np.zeros((len(used), 1 + components.shape[1])), np.zeros(len(used))
        weights[used] = np.column_stack([fitted[1:], components])
        importance[used] = shares / (shares.sum() or 1.0)
        return cls(weights, np.array(fitted[0]), importance)

    def series(self, scores: Scores) -> Floats:
        """(m, 1 + c) The index first: near 0 when new, and near 1 at failure."""
        series = scores.table @ self.weights
        series[:, 0] += self.offset
        return series


def _from_new_to_failed(
    fitted: Floats, histories: Sequence[Scores], failures: Sequence[float | None], used: Bools
) -> Floats:
    """The offset and weights (1 + u,), rescaled to run from 0 to 1 in the median history."""
    indices = [
        scores.table[np.ix_(scores.cycles <= failure, used)] @ fitted[1:]
        for scores, failure in zip(histories, failures, strict=True)
        if failure is not None
    ]
    new, failed = np.median([(start_and_latest(e)[0], e[-1]) for e in indices if len(e)], axis=0)
    return np.append(-new, fitted[1:]) / (failed - new) if failed > new else fitted
