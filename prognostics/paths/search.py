"""Ranges for a law whose parameters have no known meaning, from least-squares fits to histories.

Residuals are measured in the fleet's total wear: the distance from a new unit to the threshold.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.unit import Unit

MOST_READINGS = 60  # of a history: enough to show its shape, and each trial costs in proportion
STARTS = 48  # of the cheap coordinate search, which can end in a local minimum
POLISHED = 8  # the best of those, which go on to the costly least squares
WORST_RESIDUAL = 1e3  # stands for NaN and infinity, which least squares cannot take
RIDGE = 0.01  # a weak penalty, which holds parameters that a history leaves open near their start

ResidualFunction = Callable[[Floats], Floats]
"""From n trials of the parameters, shape (parameters, n), to residuals, shape (readings, n).

A column's norm is the root-mean-square error, in total wears.
"""


def ranges_by_search(path: Path, scales: FleetScales) -> tuple[Range, ...]:
    """Ranges centred on the fit to the first example, and wide enough for the fits to all.

    A parameter's step is the change in it that moves the curve by one total wear. Its range
    reaches twice as far as the furthest fit and at least 3 steps, rounded up to a power of 2
    steps so that one more history seldom changes it.
    """
    examples = [_residual_function(path, unit, scales) for unit in scales.examples]
    first = examples[0]
    guesses = _coordinate_search(first, len(path.names), scales)
    fits = [_ridge_fit(first, guess, np.abs(guess), RIDGE / 100) for guess in guesses.T]
    _, centre = min(fits, key=lambda fit: fit[0])
    at_centre = first(centre[:, None])
    if np.abs(at_centre).max() > 10:
        raise Refusal(
            "path_cannot_fit",
            "No values of the formula's parameters bring it near history "
            f"{scales.examples[0].name}. Check it for such terms as log(t) at cycle 0, "
            "or give `bounds` for every parameter.",
        )
    nudges = 1e-4 * np.maximum(np.abs(centre), np.abs(guesses[:, 0]))  # for finite differences
    moved = np.linalg.norm(first(centre[:, None] + np.diag(nudges)) - at_centre, axis=0)
    steps = nudges / np.maximum(moved, 1e-6)
    estimates = [_ridge_fit(example, centre, steps, RIDGE)[1] for example in examples]
    furthest = np.abs(estimates - centre).max(axis=0)
    reach = steps * 2 ** np.ceil(np.log2(np.maximum(2 * furthest / steps, 3)))
    return tuple(map(Range.between, (centre - reach).tolist(), (centre + reach).tolist()))


def _residual_function(path: Path, unit: Unit, scales: FleetScales) -> ResidualFunction:
    """The path's residuals at evenly spread readings of one history."""
    count = min(MOST_READINGS, len(unit.cycles))
    chosen = np.linspace(0, len(unit.cycles) - 1, count).astype(int)
    cycles, values = unit.cycles[chosen, None], unit.values[chosen, None]

    @np.errstate(all="ignore")
    def residuals(parameters: Floats) -> Floats:
        curve = path.curve(parameters, cycles, PathContext(scales.threshold))
        errors = np.nan_to_num((curve - values) / scales.total_wear, nan=WORST_RESIDUAL)
        return np.asarray(errors.clip(-WORST_RESIDUAL, WORST_RESIDUAL) / np.sqrt(count))

    return residuals


def _coordinate_search(residuals: ResidualFunction, size: int, scales: FleetScales) -> Floats:
    """The best few distinct guesses at `size` parameters, best first: (size, at most POLISHED).

    From random starts, each parameter in turn takes the best of the magnitudes that its unknown
    physical dimension could give it, factor × level × life^power. There are three such sweeps.
    """
    factors = (1, -1, 0.3, -0.3)
    levels = (scales.start or scales.total_wear, scales.total_wear, 1.0)
    time_scales = [scales.life**power for power in (1, 0.5, 0, -0.5, -1, -2, -3)]
    magnitudes = np.prod(list(itertools.product(factors, levels, time_scales)), axis=1)
    guesses = np.random.default_rng(0).choice(magnitudes, (size, STARTS))
    for row in [*range(size)] * 3:
        trials = np.repeat(guesses, len(magnitudes), axis=1)
        trials[row] = np.tile(magnitudes, STARTS)
        costs = np.linalg.norm(residuals(trials), axis=0).reshape(STARTS, -1)
        guesses[row] = magnitudes[costs.argmin(axis=1)]
    _, distinct = np.unique(costs.min(axis=1), return_index=True)
    return np.asarray(guesses[:, distinct[:POLISHED]])


def _ridge_fit(
    residuals: ResidualFunction, start: Floats, steps: Floats, ridge: float
) -> tuple[float, Floats]:
    """Minimises (|residuals(start + steps × z)|² + |ridge × z|²) / 2 over z.

    Returns that cost and the parameters there. They, `start` and `steps` are (parameters,).
    """

    def penalised(z: Floats) -> Floats:
        return np.append(residuals((start + steps * z)[:, None]), ridge * z)

    result = least_squares(penalised, np.zeros(len(start)), max_nfev=100)
    return result.cost, start + steps * result.x
