"""Simulated fleets with known lives, for demonstrations, tests and benchmarks.

Every kind starts near 0, fails at 1 and lasts about 1,000 cycles. Each is a function that draws
one unit's true condition at `AGES`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Floats
from prognostics.channels import Cells
from prognostics.conditions.laws.arrhenius import BOLTZMANN, KELVIN
from prognostics.unit import Unit

TYPICAL_LIFE = 1000.0
STEP = 0.002
AGES = np.arange(0, 8, STEP)  # in typical lives


@dataclass(frozen=True)
class SimulatedFleet:
    units: list[Unit]
    lives: dict[str, float]
    threshold: float | None = 1.0


def _wander(rng: Generator, memory: float) -> Floats:
    """A stationary process of variance 1 that forgets over `memory` typical lives."""
    kernel = np.exp(-np.arange(0, 4 * memory, STEP) / memory)
    shocks = rng.standard_normal(len(AGES) + len(kernel) - 1)
    return np.asarray(np.convolve(shocks, kernel / np.linalg.norm(kernel), "valid"), dtype=float)


def _clock(rng: Generator, spread: float, drift: float = 0.0) -> Floats:
    """Age on a unit's own clock, whose log pace has a lasting and a wandering part."""
    pace = np.exp(spread * rng.standard_normal() + drift * _wander(rng, 0.2))
    return np.asarray((np.cumsum(pace) - pace[0]) * STEP)


def _linear(rng: Generator) -> Floats:
    return rng.normal(0, 0.03) + _clock(rng, 0.25)


def _power(rng: Generator) -> Floats:
    return _clock(rng, 0.3, 0.1) ** rng.normal(0.6, 0.04)


def _exponential(rng: Generator) -> Floats:
    growth = rng.normal(3, 0.3)
    return np.asarray(np.expm1(growth * _clock(rng, 0.25, 0.1)) / np.expm1(growth))


def _run_in(rng: Generator) -> Floats:
    age = _clock(rng, 0.2, 0.15)
    run_in = rng.normal(0.25, 0.04) * -np.expm1(-age / 0.06)
    return run_in + 0.35 * age + 0.4 * age ** rng.normal(6, 0.7)


def _knee(rng: Generator) -> Floats:
    age = _clock(rng, 0.1, 0.1)
    past_knee = 0.04 * np.logaddexp(0, (age - rng.normal(0.7, 0.13)) / 0.04)
    return np.asarray(rng.normal(0, 0.02) + 0.35 * age + rng.lognormal(0.8, 0.2) * past_knee)


def _incubation(rng: Generator) -> Floats:
    since_onset = np.maximum(AGES - rng.lognormal(-0.4, 0.35), 0)
    return np.asarray((since_onset / rng.lognormal(-1.1, 0.2)) ** 1.5)


def _crack(rng: Generator) -> Floats:
    # Paris' law with m = 3, to four times the first length.
    return np.asarray((np.maximum(1 - 0.5 * _clock(rng, 0.12, 0.15), 0.05) ** -2 - 1) / 3)


def _gamma(rng: Generator) -> Floats:
    return np.concatenate([[0], np.cumsum(rng.gamma(20 * STEP, 1 / 20, len(AGES) - 1))])


def _wiener(rng: Generator) -> Floats:
    steps = rng.normal(rng.lognormal(0, 0.15) * STEP, 0.15 * np.sqrt(STEP), len(AGES) - 1)
    return np.concatenate([[0], np.cumsum(steps)])


def _fade(rng: Generator) -> Floats:
    age = _clock(rng, 0.12, 0.25)
    return rng.normal(0, 0.07) + 0.6 * age + 0.4 * age**3 + 0.02 * _wander(rng, 0.03)


KINDS: dict[str, Callable[[Generator], Floats]] = {
    "linear": _linear,
    "power": _power,
    "exponential": _exponential,
    "run_in": _run_in,
    "knee": _knee,
    "incubation": _incubation,
    "crack": _crack,
    "gamma": _gamma,
    "wiener": _wiener,
    "fade": _fade,
}


def simulate_fleet(
    kind: str, count: int, *, seed: int = 0, readings: int = 50, noise: float = 0.015
) -> SimulatedFleet:
    """`count` units until just after they fail, read `readings` times a life with sd `noise`."""
    rng = np.random.default_rng(seed)
    units: list[Unit] = []
    lives = {}
    spacing = 1 / readings
    while len(units) < count:
        condition = KINDS[kind](rng)
        if condition.max() < 1:
            continue
        first = int(np.argmax(condition >= 1))
        life = np.interp(1, condition[first - 1 : first + 1], AGES[first - 1 : first + 1])
        ages = np.arange(0, 1.05 * life + 2 * spacing, spacing)
        values = np.interp(ages, AGES, condition) + rng.normal(0, noise, len(ages))
        name = f"{kind}-{len(units) + 1:03}"
        units.append(Unit.of(name, np.round(ages * TYPICAL_LIFE, 6), values))
        lives[name] = float(life * TYPICAL_LIFE)
    return SimulatedFleet(units, lives)


def simulate_monitored_fleet(count: int, *, seed: int = 0, readings: int = 60) -> SimulatedFleet:
    """`count` pumps run to failure, with signals and conditions, but no value and no threshold.

    Wear follows Arrhenius' law in `celsius` with 0.4 eV, and the square of the changing `load`.
    Supplier B's wear 1.4 times as fast as A's. The load also shifts `vibration` and `flow`.
    `ambient_noise` tells nothing, and `supply_volts` is constant.
    """
    rng = np.random.default_rng(seed)
    cycles = np.round(np.arange(1, 20 * readings) * TYPICAL_LIFE / readings, 6)
    units, lives = [], {}
    for number in range(1, count + 1):
        celsius, supplier = float(rng.choice([40, 50, 60])), str(rng.choice(["A", "B"]))
        load = np.repeat(rng.choice([0.8, 1.0, 1.2], len(cycles)), 4)[: len(cycles)]
        heat = np.exp(0.4 / BOLTZMANN * (1 / (50 + KELVIN) - 1 / (celsius + KELVIN)))
        pace = rng.lognormal(0, 0.15) * heat * (1.2 if supplier == "B" else 1.2 / 1.4)
        age = np.cumsum(pace * load**2) / readings
        running = slice(int(np.searchsorted(age, 1.0)) + 1)
        wear, load = np.expm1(2.5 * age[running]) / np.expm1(2.5), load[running]
        noise, own = rng.standard_normal((4, len(wear))), rng.standard_normal(3)
        signals = {
            "vibration": 2 + 0.05 * own[0] + 1.5 * load + 3 * wear + 0.15 * noise[0],
            "flow": 100 * load + 0.3 * own[1] - 12 * wear + noise[1],
            "oil_iron": 5 + 0.5 * own[2] + 20 * wear + 2 * noise[2],
            "ambient_noise": 60 + 3 * noise[3],
            "supply_volts": np.full(len(wear), 400.0),
        }
        conditions: dict[str, Cells] = {"celsius": celsius, "load": load, "supplier": supplier}
        name, life = f"pump-{number:03}", float(cycles[running][-1])
        units.append(
            Unit.of(name, cycles[running], failed_at=life, signals=signals, conditions=conditions)
        )
        lives[name] = life
    return SimulatedFleet(units, lives, None)


def as_in_the_field(
    unit: Unit, life: float, rng: Generator, *, shape: float = 1.5, scale: float = 4000.0
) -> Unit:
    """A history with its outcome, from a unit that would wear out at the age `life`.

    It may break first, at an age that is Weibull with `shape` and `scale`. More likely, it is
    removed first, at an age that is uniform from a fifth of the typical life to a little over it.
    """
    failure = min(life, scale * rng.weibull(shape))
    removal = TYPICAL_LIFE * rng.uniform(0.2, 1.2)
    if failure < removal:
        return replace(unit.up_to(failure), failed_at=failure)
    return replace(unit.up_to(removal), removed_at=removal)


def after_replacement(earlier: Unit, unit: Unit) -> Unit:
    """The log of a machine that held `earlier` until one reading before `unit` was new.

    The cycles count on, and nothing marks the replacement.
    """
    start = 2 * earlier.cycles[-1] - earlier.cycles[-2]
    return replace(
        unit,
        cycles=np.append(earlier.cycles, start + unit.cycles),
        values=np.append(earlier.values, unit.values),
        failed_at=None if unit.failed_at is None else start + unit.failed_at,
        removed_at=None if unit.removed_at is None else start + unit.removed_at,
    )
