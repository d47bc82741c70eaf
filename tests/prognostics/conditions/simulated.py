"""Simulated units whose value is their share of a life, which is 1,000 cycles at a rate of 1."""

import numpy as np

from prognostics import Setup, Unit
from tests.support.models import CURVE_ALONE

LEVELS = [0.05, 0.5, 0.95]
CYCLES = np.arange(0, 20_000, 20.0)


def setup(model=CURVE_ALONE, **laws):
    stated = {name: {"law": law} for name, law in laws.items()}
    return Setup(threshold=1, model=model, conditions=stated)


def arrhenius(celsius, energy=0.6):
    """The rate, which is 1 at 60 °C."""
    return np.exp(energy / 8.617333e-5 * (1 / 333.15 - 1 / (np.asarray(celsius) + 273.15)))


def worn(rng, name, rate, conditions, until=1.05, spread=0.1):
    """`rate` and each condition are one figure, or one for each of `CYCLES`."""
    wear = rng.lognormal(0, spread) * np.cumsum(np.diff(CYCLES, prepend=0) * rate) / 1000
    count = int(np.searchsorted(wear, until)) + 1
    cells = {key: each[:count] if np.ndim(each) else each for key, each in conditions.items()}
    values = wear[:count] + rng.normal(0, 0.005, len(wear[:count]))
    return Unit.of(name, CYCLES[:count], values, conditions=cells)


def oven_test(rng, temperatures=(60, 75, 90), each=6):
    return [
        worn(rng, f"{celsius}-{n}", arrhenius(celsius), {"celsius": celsius})
        for celsius in temperatures
        for n in range(each)
    ]


def effect(fit, name):
    return next(each for each in fit.summary.leans_on["conditions"] if each["name"] == name)


def codes(prediction):
    return {each.code for each in prediction.warnings}
