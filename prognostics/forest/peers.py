"""The forest, and three forecasts from the same peers.

With ℓ(t) = log(t + SHIFT), each peer i gives a draw of ℓ(remaining life):

    peers         ℓ(its own remaining life)
    peers_curve   that, plus ℓ(the curve's forecast for the unit) − ℓ(the curve's forecast for i)
    peers_slope   that first figure, plus (the unit's features − i's)·b

b is from a ridge regression among the peers (Friedberg and others 2020). The last two mend the
steps of a forest where wear is smooth, and reach a little beyond what the histories saw.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from prognostics.arrays import Floats, Ints
from prognostics.forest.trees import Leaves, Singles, Trees
from prognostics.packing import arrays_of, prefixed, under

SHIFT = 0.1  # near the end of life, errors stop shrinking with what is left
RIDGE = 0.3  # for each feature that one history among the peers has to determine
MISSES = 2.0  # the weight of the curve's misses in a split: they vary less than lives left do
NEAR = 0.5  # of a feature's spread: one more unit of the same fleet is seldom further out
USES = {
    "peers": "the remaining lives of the histories that were most like the unit",
    "peers_curve": "the curve's forecast, corrected by its misses on those histories",
    "peers_slope": "those remaining lives, adjusted for how the unit differs from them",
}


class Landmarks(NamedTuple):
    features: Floats
    """(n, d)"""
    forecasts: Floats
    """(n,) Of remaining life, along the fleet's curve. 0 if it has none."""
    records: Floats
    """(n, r) How the unit has been read: see `trends.record`."""


@dataclass(frozen=True, eq=False)
class Forest:
    trees: Trees
    scale: Floats
    """(2, d) The features' medians and spreads."""
    features: Singles
    """(n, d) Standardised."""
    forecasts: Floats
    """(n,) ℓ of the curve's."""
    remaining: Floats
    """(2, n) ℓ of the life left: counted at the rate that was assumed, and at the one it met."""
    records: Floats
    """(n, r)"""
    owners: Ints
    """(n,) Whose landmark each is."""

    @classmethod
    def learn(cls, landmarks: Landmarks, remaining: Floats, owners: Ints, trees: int) -> Self:
        low, median, high = np.quantile(landmarks.features, [0.1, 0.5, 0.9], axis=0)
        least = landmarks.features.std(axis=0) / 10 + 1e-9 * (1 + np.abs(median))
        scale = np.array([median, np.maximum(high - low, least)])
        features = _standardised(landmarks.features, scale)
        forecasts, remaining = np.log(landmarks.forecasts + SHIFT), np.log(remaining + SHIFT)
        responses = np.column_stack([remaining[0], MISSES * (remaining[0] - forecasts)])
        grown = Trees.grow(features, responses, trees)
        return cls(grown, scale, features, forecasts, remaining, landmarks.records, owners)

    def quantiles(self, now: Landmarks, levels: Floats, duty_is_set: bool) -> tuple[Floats, float]:
        """(3, q) Of the life left at one landmark, in the order of `USES`; and the trust in them.

        That falls from 1 to 0 where a feature lies well outside the histories' range, or where the
        unit has been read so unlike its peers that the same features mean something else.
        """
        features = _standardised(now.features, self.scale)
        peers, weights = self._leaves.peers(self.trees.leaves(features)[:, 0])
        remaining = self.remaining[int(duty_is_set), peers]
        by_curve = remaining + np.log(now.forecasts + SHIFT) - self.forecasts[peers]
        theirs = self.features[peers].astype(float)
        histories = 1 / np.sum(np.bincount(self.owners[peers], weights) ** 2)  # Kish's count
        by_slope = remaining + (features - theirs) @ _slopes(theirs, remaining, weights, histories)

        draws = (remaining, by_curve, by_slope)
        logs = np.array([_weighted_quantiles(each, weights, levels) for each in draws])
        low, high = self._ranges
        beyond = np.maximum(low - features, features - high).max() / NEAR
        unlike = max((weights @ np.abs(self.records[peers] - now.records)).max(), beyond)
        return np.maximum(np.exp(logs.clip(max=10)) - SHIFT, 0.0), float(np.clip(2 - unlike, 0, 1))

    def packed(self) -> dict[str, NDArray[Any]]:
        return prefixed("peers.", arrays_of(self)) | prefixed("trees.", arrays_of(self.trees))

    @classmethod
    def unpacked(cls, arrays: dict[str, NDArray[Any]]) -> Self:
        return cls(Trees(**under("trees.", arrays)), **under("peers.", arrays))

    @cached_property
    def _ranges(self) -> tuple[Singles, Singles]:
        return self.features.min(axis=0), self.features.max(axis=0)

    @cached_property
    def _leaves(self) -> Leaves:
        return Leaves.of(self.trees, self.features)


def _slopes(features: Floats, remaining: Floats, weights: Floats, histories: float) -> Floats:
    """(d,) b, from the peers' `features` (p, d). Each one's penalty goes with its variance."""
    roots = np.sqrt(weights)
    centred = (features - weights @ features) * roots[:, None]
    gram = centred.T @ centred
    np.fill_diagonal(gram, gram.diagonal() * (1 + RIDGE * len(gram) / histories) + 1e-4)
    return np.asarray(np.linalg.solve(gram, centred.T @ (roots * remaining)))


def _standardised(features: Floats, scale: Floats) -> Singles:
    """With long tails drawn in, which would waste the random splits and lever the regression."""
    return np.ascontiguousarray(np.arcsinh((features - scale[0]) / scale[1]), np.float32)


def _weighted_quantiles(draws: Floats, weights: Floats, levels: Floats) -> Floats:
    order = np.argsort(draws, kind="stable")
    return np.asarray(np.interp(levels, weights[order].cumsum() - weights[order] / 2, draws[order]))
