"""How likely a unit's readings are (Eq. 17 and 20), with a discrepancy and heavy tails where the model has them."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.box import Box
from prognostics.sampled.readings import Readings
from prognostics.sampled.spec import WALKS, SampledModel
from prognostics.sampled.walks import Residuals

CACHED_NUMBERS = 90_000  # readings × particles at a time

# glibc gives freed arrays back to the system, and faults them in again page by page, until it has seen a larger one
# freed (mallopt(3), M_MMAP_THRESHOLD). So show it one. That is never touched, and costs nothing.
np.empty(16 * 2**20, np.uint8)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Under lognormal noise, residuals and walks are those of the value's logarithm."""

    model: SampledModel
    box: Box
    readings: Readings

    def __call__(self, points: Floats) -> Floats:
        if not len(self.readings.cycles):
            return np.zeros(points.shape[1])
        physical = self.box.physical(self.box.to_cube(points))
        size = max(CACHED_NUMBERS // len(self.readings.cycles) // 16, 2) * 16
        parts = [self._log_density(physical[:, at : at + size]) for at in range(0, points.shape[1], size)]
        return np.concatenate(parts) - (np.log(self.readings.values).sum() if self.logarithmic else 0)

    @property
    def logarithmic(self) -> bool:
        return self.model.noise != "gaussian"

    def path(self, physical: Floats, cycles: Floats) -> Floats:
        return self.model.path.curve(physical[: self.box.path_size], cycles, self.readings.context)

    def residuals(self, physical: Floats) -> Residuals:
        readings = self.readings
        path, values = self.path(physical, readings.cycles[:, None]), readings.values[:, None]
        scales = dict(zip(self.model.scale_names, physical[self.box.path_size :], strict=True))
        variances = scales["sigma"] ** 2
        if readings.counts.max(initial=1) > 1:
            variances = variances / readings.counts[:, None]
        if self.logarithmic:
            variances = np.log1p(variances / path**2 if self.model.noise == "lognormal" else variances)
            residuals = np.log(values / path) + variances / 2
        else:
            residuals = values - path
        walks = np.zeros((2, physical.shape[1]))
        for row, name in enumerate(WALKS["both"]):
            walks[row] = scales.get(name, 0.0) ** 2
        gaps = readings.cycles - np.concatenate([[readings.context.origin[0]], readings.cycles[:-1]])
        return Residuals(gaps, residuals, variances, walks, self.model.tails == "heavy")

    def _log_density(self, physical: Floats) -> Floats:
        residuals = self.residuals(physical)
        if residuals.heavy or self.model.discrepancy != "none":
            return residuals.log_likelihood()
        values, variances = residuals.values, residuals.variances
        if variances.ndim == 1:
            misfit = np.einsum("tn,tn->n", values, values) / variances + len(values) * np.log(variances)
        else:
            misfit = (values * values / variances + np.log(variances)).sum(axis=0)
        return np.asarray(-(misfit + len(values) * math.log(2 * math.pi)) / 2)
