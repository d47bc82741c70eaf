"""rate ∝ exp(−Ea / kT), for a temperature in °C."""

import re

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.laws.base import Law

BOLTZMANN = 8.617333262e-5  # in eV/K
KELVIN = 273.15  # at 0 °C
USUAL_ENERGY = (0.7, 0.4)  # mean and sd in eV: the known mechanisms lie from 0.2 to 1.4
IN_CELSIUS = re.compile(r"celsius|°\s*c\b|deg[ _]?c\b|^temp\w*[ _(\[]c\b", re.IGNORECASE)
"""An energy makes sense only of a temperature whose scale is known."""


def _stress(celsius: Floats, size: float) -> Floats:
    return np.asarray(-1 / (BOLTZMANN * np.maximum(celsius + KELVIN, 1.0)))


LAW = Law(
    title="Arrhenius' law",
    term="activation energy in eV",
    stress=_stress,
    prior=lambda size: USUAL_ENERGY,
    least=-KELVIN,
    suits=lambda name: bool(IN_CELSIUS.search(name)),
)
