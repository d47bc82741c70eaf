"""How likely a unit's readings y are, given its path g and the noise's scale σ.

    gaussian             y ~ N(g, σ²)
    lognormal            log y ~ N(log g − ζ² / 2, ζ²),  ζ² = log(1 + σ² / g²)
    relative_lognormal   the same, with ζ² = log(1 + σ²)

The first two are Eq. 20 and 17 of Jia, Papaioannou and Straub. Where the model has a discrepancy
or heavy tails, the same residuals are scored by a Kalman filter instead of one by one. A history's
outcome adds a factor of its own: see `outcomes`.

In the shapes below, m counts readings and n particles.
"""

import math

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.allocator import retain_freed_memory
from prognostics.sampled.box import Box
from prognostics.sampled.outcomes import Outcome
from prognostics.sampled.readings import Readings
from prognostics.sampled.spec import WALKS, SampledModel
from prognostics.sampled.walks import Residuals

BATCH_NUMBERS = 90_000  # readings × particles at a time, so that the arrays stay in the CPU's cache


class Likelihood:
    """Under lognormal noise, residuals and walks are those of the value's logarithm."""

    def __init__(
        self, model: SampledModel, readings: Readings, outcome: Outcome | None = None
    ) -> None:
        """`model` has its noise settled, and all its bounds."""
        retain_freed_memory()  # every call makes and frees several (m, n) arrays
        self.model, self.readings, self.outcome = model, readings, outcome
        self.box = Box.of(model)
        self.logarithmic = model.noise != "gaussian"

    def __call__(self, points: Floats) -> Floats:
        """log p(y | parameters) at points in the samplers' coordinates, (parameters, n) → (n,)."""
        values, count = self.observed, points.shape[1]
        if not (len(values) or self.outcome):
            return np.zeros(count)
        physical = self.box.physical(self.box.to_cube(points))
        size = max(BATCH_NUMBERS // max(len(values), 1) // 16, 2) * 16  # whole SIMD vectors
        batches = [self._log_density(physical[:, at : at + size]) for at in range(0, count, size)]
        log_jacobian = np.log(values).sum() if self.logarithmic else 0
        return np.concatenate(batches) - log_jacobian

    @property
    def observed(self) -> Floats:
        """The values of which this is a density: the readings', and the threshold at a failure."""
        failure = [self.outcome.threshold.value] if self.outcome and self.outcome.failed else []
        return np.append(self.readings.values, failure)

    def path(self, physical: Floats, cycles: Floats) -> Floats:
        """g, shape (m, n), at cycles (m, 1), for parameters in physical units, (parameters, n)."""
        return self.model.path.curve(physical[: self.box.path_size], cycles, self.readings.context)

    @np.errstate(all="ignore")
    def residuals(self, physical: Floats) -> Residuals:
        """y − g or log(y / g) + ζ² / 2, with their variances, for `physical` of (parameters, n)."""
        readings = self.readings
        path = self.path(physical, readings.cycles[:, None])
        values = readings.values[:, None]
        scales = dict(zip(self.model.scale_names, physical[self.box.path_size :], strict=True))
        variances = scales["sigma"] ** 2
        if readings.counts.max(initial=1) > 1:  # a value that averages several is less noisy
            variances = variances / readings.counts[:, None]
        if self.model.noise == "lognormal":
            variances = variances / path**2
        if self.logarithmic:
            variances = np.log1p(variances)
            residuals = np.log(values / path) + variances / 2
        else:
            residuals = values - path
        walk_variances = np.zeros((2, physical.shape[1]))
        for row, name in enumerate(WALKS["both"]):
            walk_variances[row] = scales.get(name, 0.0) ** 2
        heavy_tails = self.model.tails == "heavy"
        return Residuals(readings.gaps, residuals, variances, walk_variances, heavy_tails)

    def outcome_miss(self, physical: Floats) -> float:
        """By how many sds these draws, (parameters, n), are too worn for the outcome."""
        assert self.outcome
        return self.outcome.miss(*self._at_outcome(self.outcome, physical)[1:])

    @np.errstate(all="ignore")
    def _at_outcome(self, outcome: Outcome, physical: Floats) -> tuple[Floats, Floats, Floats]:
        """log p(y), and the mean and variance of the excess over the threshold: each (n,)."""
        residuals = self.residuals(physical)
        log_density, state = residuals.filtered()
        level, variance = residuals.level_ahead(state, outcome.cycle - self.readings.knots[-1])
        path, threshold = self.path(physical, np.array([[outcome.cycle]]))[0], outcome.threshold
        distance = np.log(path / threshold.value) if self.logarithmic else path - threshold.value
        return log_density, threshold.sign * (distance + level), variance

    def _log_density(self, physical: Floats) -> Floats:
        """Of the residuals r with variances R, shape (n,). If independent: Σ log N(r; 0, R)."""
        if self.outcome:
            log_density, excess, variance = self._at_outcome(self.outcome, physical)
            return log_density + self.outcome.log_likelihood(excess, variance)
        residuals = self.residuals(physical)
        if residuals.heavy_tails or self.model.discrepancy != "none":
            return residuals.log_likelihood()
        values, variances = residuals.values, residuals.noise_variances
        if variances.ndim == 1:  # the same for all readings, which saves m − 1 logarithms
            squares = np.einsum("mn,mn->n", values, values)
            deviance = squares / variances + len(values) * np.log(variances)
        else:
            deviance = (values * values / variances + np.log(variances)).sum(axis=0)
        return np.asarray(-(deviance + len(values) * math.log(2 * math.pi)) / 2)
