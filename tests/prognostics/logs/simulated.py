"""Simulated logs with known lives. Values fall from 100 to 20, or rise from 50 to 250 if washed."""

import numpy as np

from prognostics import Unit

LIVES = [170, 180, 190, 195, 200, 205, 215, 230]


def interval(prediction):
    return prediction.rul.quantiles([0.05, 0.5, 0.95])


def line(rng, life, until, noise=0.5):
    cycles = np.arange(0.0, until + 1, 5)
    return cycles, 100 - 80 * cycles / life + rng.normal(0, noise, len(cycles))


def in_turn(name, parts, first=0.0, **more):
    """One log of the (cycles, values) of several parts, each new 5 cycles after the last."""
    cycles = []
    for ages, _ in parts:
        cycles.append(first + ages)
        first = cycles[-1][-1] + 5
    values = np.concatenate([values for _, values in parts])
    return Unit.of(name, np.concatenate(cycles), values, **more)


def washed(
    rng, name, *, period=40, depth=0.4, creep=0.00125, noise=0.005, irregular=0.0, bend=1.0, sign=1
):
    """A filter until just after a peak reaches 250 · sign, and the cycle at which it does."""
    pace, time = rng.lognormal(0, 0.15), np.arange(0, 4000, 0.25)
    washes = np.append(0, np.cumsum(period * rng.lognormal(0, irregular, 900)))
    since = time - washes[np.searchsorted(washes, time, "right") - 1]
    level = pace * (creep * time + depth * (since / period) ** bend)
    cycles = np.append(np.arange(0, end := time[np.argmax(level >= 1.02)], 2), end)
    read = np.interp(cycles, time, level) + rng.normal(0, noise, len(cycles))
    return Unit.of(name, cycles, sign * (50 + 200 * read)), time[np.argmax(level >= 1)]


def filter_at(rng, pace, until=1500, last_wash=np.inf, **more):
    """Washed every 40 cycles. At pace 1 a peak first reaches 250 at cycle 515.6."""
    cycles = np.arange(0.0, until + 1, 2)
    level = 50 + pace * (0.25 * cycles + 2 * (cycles - np.minimum(cycles // 40 * 40, last_wash)))
    end = np.argmax(level >= 254) + 1 if level.max() >= 254 else len(cycles)
    return Unit.of(f"f{pace:.3f}", cycles[:end], level[:end] + rng.normal(0, 1, end), **more)
