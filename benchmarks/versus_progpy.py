"""One new reading to a fresh RUL distribution, beside ProgPy's particle filter and predictor.

Both follow the paper's battery on the double exponential path, from our fit's prior and with as
many draws.
"""

import time

import numpy as np
from progpy import PrognosticsModel
from progpy.predictors import MonteCarlo
from progpy.state_estimators import ParticleFilter
from progpy.uncertain_data import UnweightedSamples

from benchmarks.studies import load
from benchmarks.table import Row, at_least, duration
from prognostics.fitting import fit_fleet
from prognostics.setup import Setup

# ProgPy steps each draw to its end of life, so its cost falls with age.
# These lie evenly about the cell's mid-life.
TIMED = (30, 50, 70)
HORIZON = 300  # cycles; shorter than ours, which spares ProgPy the draws that never fail
JITTER = 0.01  # of each parameter's prior sd, a cycle; with none, the particles collapse to one


class Cell(PrognosticsModel):
    inputs, outputs, events = [], ["capacity"], ["worn"]
    states = ["cycle", "a", "b", "c", "d"]  # noqa: RUF012
    is_vectorized = True

    def next_state(self, x, u, dt):
        x.matrix[0] += dt
        return x

    def output(self, x):
        return self.OutputContainer(np.array([capacity(*x.matrix)]))

    def threshold_met(self, x):
        return {"worn": capacity(*x.matrix[:, 0].tolist()) <= self.parameters["threshold"]}

    def event_state(self, x):
        return {"worn": capacity(*x.matrix[:, 0]) - self.parameters["threshold"]}


def capacity(cycle, a, b, c, d):
    return a * np.exp(b * cycle) + c * np.exp(d * cycle)


def rows():
    fleet, histories, cell = load("batteries")
    fit = fit_fleet(histories, Setup(**{name: fleet[name] for name in Setup.model_fields}))
    ours, our_rul = wearline(fit, cell)
    theirs, their_rul = progpy(fit.population().physical, cell, fleet["threshold"])
    assert len(our_rul) == len(their_rul)
    yield Row(
        f"One reading to {len(our_rul):,} draws of RUL, the paper's battery model",
        f"{duration(ours)} (median RUL {np.median(our_rul):.0f})",
        f"ProgPy {duration(theirs)} (median RUL {np.median(their_rul):.0f})",
        at_least(50, theirs / ours, "times as fast"),
    )


def wearline(fit, cell):
    """The mean over every reading of the span, so that the updates which start afresh count too."""
    first, last = TIMED[0], TIMED[-1]
    prediction, started = fit.predict(cell.first(first - 1)), time.perf_counter()
    for count in range(first, last + 1):
        prediction = fit.predict(cell.first(count), state=prediction.state)
    return (time.perf_counter() - started) / (last + 1 - first), prediction.rul.draws


def progpy(prior, cell, threshold):
    np.random.seed(0)  # noqa: NPY002 - ProgPy draws from the global generator
    path = {name: prior[name] for name in "abcd"}
    jitter = {"cycle": 0.0} | {name: JITTER * draws.std() for name, draws in path.items()}
    draws = [dict(zip(path, draw, strict=True)) for draw in zip(*path.values(), strict=True)]
    start = UnweightedSamples([{"cycle": 0.0, **draw} for draw in draws])
    noise = {"capacity": float(np.median(prior["sigma"]))}
    estimator = ParticleFilter(Cell(process_noise=jitter), start, t0=0, measurement_noise=noise)
    predictor = MonteCarlo(Cell(process_noise=0, process_noise_dist="none", threshold=threshold))
    seconds = []
    for count, (cycle, value) in enumerate(
        zip(cell.cycles[: TIMED[-1]], cell.values, strict=False), 1
    ):
        started = time.perf_counter()
        estimator.estimate(cycle, {}, {"capacity": value})
        if count in TIMED:
            ends = predictor.predict(
                estimator.x, t0=cycle, dt=1, horizon=HORIZON, save_freq=1e9
            ).time_of_event
            seconds.append(time.perf_counter() - started)
    return np.mean(seconds), [np.inf if end is None else end - cycle for end in ends.key("worn")]
