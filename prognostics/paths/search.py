"""Ranges for a law whose parameters have no known meaning, from least-squares fits to a few histories."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.unit import Unit

POINTS = 60
STARTS = 48
POLISHED = 8
WORST = 1e3  # a residual, in travels
PULL = 0.01  # holds parameters that a history leaves open near where they started

Misfit = Callable[[Floats], Floats]
"""From columns of parameters to columns of residuals, whose norm is 1 for a miss by the whole total_wear."""


def ranges_by_search(path: Path, scales: FleetScales) -> tuple[Range, ...]:
    """Centred on the first example's fit, in steps that each move its curve by one total_wear."""
    misfits = [_misfit(path, unit, scales) for unit in scales.examples]
    guesses = _guesses(misfits[0], len(path.names), scales)
    fits = [_fitted(misfits[0], guess, np.abs(guess), PULL / 100) for guess in guesses.T]
    centre = min(fits, key=lambda fit: fit[0])[1]
    if np.abs(misfits[0](centre[:, None])).max() > 10:
        raise Refusal(
            "path_cannot_fit",
            f"No values of the formula's parameters bring it near history {scales.examples[0].name}. "
            "Check it for such terms as log(t) at cycle 0, or give `bounds` for every parameter.",
        )
    nudges = 1e-4 * np.maximum(np.abs(centre), np.abs(guesses[:, 0]))
    moved = np.linalg.norm(misfits[0](centre[:, None] + np.diag(nudges)) - misfits[0](centre[:, None]), axis=0)
    steps = nudges / np.maximum(moved, 1e-6)
    furthest = np.max([np.abs(_fitted(misfit, centre, steps, PULL)[1] - centre) for misfit in misfits], axis=0)
    reaches = steps * 2 ** np.ceil(np.log2(np.maximum(2 * furthest / steps, 3)))
    return tuple(Range.between(float(at - reach), float(at + reach)) for at, reach in zip(centre, reaches, strict=True))


def _misfit(path: Path, unit: Unit, scales: FleetScales) -> Misfit:
    chosen = np.linspace(0, len(unit.cycles) - 1, min(POINTS, len(unit.cycles))).astype(int)
    cycles, values = unit.cycles[chosen, None], unit.values[chosen, None]

    def misfit(parameters: Floats) -> Floats:
        with np.errstate(all="ignore"):
            residuals = (path.curve(parameters, cycles, PathContext(scales.threshold)) - values) / scales.total_wear
        return np.asarray(np.nan_to_num(residuals, nan=WORST).clip(-WORST, WORST) / np.sqrt(len(chosen)))

    return misfit


def _guesses(misfit: Misfit, size: int, scales: FleetScales) -> Floats:
    """The best few of many starts, each parameter tried in turn at every size that a dimension could give it."""
    levels, powers = (scales.start or scales.total_wear, scales.total_wear, 1.0), (1, 0.5, 0, -0.5, -1, -2, -3)
    sizes = np.array(
        [k * level * scales.life**p for k, level, p in itertools.product((1, -1, 0.3, -0.3), levels, powers)]
    )
    guesses = np.random.default_rng(0).choice(sizes, (size, STARTS))
    costs = np.zeros((STARTS, 1))
    for row in [*range(size)] * 3:
        trials = np.repeat(guesses, len(sizes), axis=1)
        trials[row] = np.tile(sizes, STARTS)
        costs = np.linalg.norm(misfit(trials), axis=0).reshape(STARTS, -1)
        guesses[row] = sizes[costs.argmin(axis=1)]
    _, distinct = np.unique(costs.min(axis=1), return_index=True)
    return np.asarray(guesses[:, distinct[:POLISHED]])


def _fitted(misfit: Misfit, start: Floats, steps: Floats, pull: float) -> tuple[float, Floats]:
    def residuals(moves: Floats) -> Floats:
        return np.concatenate([misfit((start + steps * moves)[:, None])[:, 0], pull * moves])

    result = least_squares(residuals, np.zeros(len(start)), max_nfev=100)
    return float(result.cost), start + steps * result.x
