"""rate ∝ conditionⁿ, for a load, a voltage or a speed."""

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.laws.base import Law

IDLE = 1e-3  # of the histories' highest load: a load of 0 counts as this, to have a logarithm
USUAL_EXPONENT = (2.0, 4.0)  # mean and sd: 3 for bearings and cracks, up to 10 for insulation


def _stress(load: Floats, size: float) -> Floats:
    return np.asarray(np.log(np.maximum(load, IDLE * size)))


LAW = Law(
    title="a power law",
    term="exponent",
    stress=_stress,
    prior=lambda size: USUAL_EXPONENT,
    least=0.0,
)
