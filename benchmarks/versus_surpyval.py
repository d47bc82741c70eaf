"""The default model beside SurPyval's degradation model, in speed and score, on the same cases.

SurPyval picks its path by its own criterion, and makes as many draws as we do.
"""

import json
import warnings

import numpy as np
from surpyval import Weibull
from surpyval.degradation import DegradationAnalysis

from benchmarks.meters import seconds_of
from benchmarks.table import Row, Verdict, at_most, duration, figure
from prognostics.evaluation.plan import Plan
from prognostics.evaluation.results import RulQuantile
from prognostics.evaluation.scores import score
from prognostics.fit import BAND_LEVELS, no_progress
from prognostics.fitting import fit_fleet
from prognostics.rul import DRAWS, Rul
from prognostics.setup import Setup
from prognostics.unit import Unit
from tests.support.outside import real_units, shared

REPEATS = 3


def rows():
    warnings.simplefilter("ignore")  # SurPyval's, on the singular covariances of small fleets
    scores, timings = [], []
    for name, fleet in json.loads(shared("data/fleets.json").read_text()).items():
        ours, theirs, seconds = contest(
            list(real_units(fleet["file"]).values()), fleet["threshold"]
        )
        timings.append(np.median(seconds, axis=0))
        scores.append(
            Row(
                f"Backtest on {name}, {ours.predictions} cases",
                described(ours),
                f"SurPyval {described(theirs)}",
                Verdict(f"{figure(ours.interval_score / theirs.interval_score)} of its score"),
            )
        )
    ours, theirs = np.transpose(timings)
    yield Row(
        f"One reading to {DRAWS:,} draws of RUL, default model, by fleet",
        f"{duration(ours.min())} to {duration(ours.max())}",
        f"SurPyval {duration(theirs.min())} to {duration(theirs.max())}",
        at_most(3, (ours / theirs).max(), "times as long at worst"),
    )
    yield from scores
    yield weibull_row()


def weibull_row():
    """600 simulated lives of shape 3 and scale 1,000, of which about half are suspended."""
    rng = np.random.default_rng(0)
    lives, removals = 1000 * rng.weibull(3, 600), rng.uniform(200, 1800, 600)
    ends, suspended = np.minimum(lives, removals), removals < lives
    outcomes = np.where(suspended, "removed_at", "failed_at")
    units = [Unit.of(f"u{n}", **{outcomes[n]: end}) for n, end in enumerate(ends)]
    found = fit_fleet(units, Setup()).summary.hyperparameters
    ours = np.array([found[name]["median"] for name in ("weibull_scale", "weibull_shape")])
    theirs = Weibull.fit(ends, c=suspended.astype(int)).params
    said = [f"shape {shape:.3f}, scale {scale:,.1f}" for scale, shape in (ours, theirs)]
    verdict = at_most(1, 100 * np.abs(ours / theirs - 1).max(), "% apart")
    return Row("Weibull analysis, 600 lives", said[0], f"SurPyval {said[1]}", verdict)


def contest(units, threshold):
    """Our scores, SurPyval's, and the seconds that each took on each of our backtest's cases."""
    setup = Setup(threshold=threshold)
    plan = Plan.of(units, setup)
    (ours, fits), theirs, seconds = plan.predict(setup, 0, no_progress), [], []
    for fold, fit in zip(plan.folds, fits, strict=True):
        peer = surpyval(fold.others, threshold)
        for unit in (unit for unit in fold.lives if unit.name in ours):
            known = [unit.first(point.measurements) for point in ours[unit.name]]
            theirs.append(
                [
                    rescored(point, peer(seen))
                    for point, seen in zip(ours[unit.name], known, strict=True)
                ]
            )
            seconds += [(quickest(fit.predict, seen), quickest(peer, seen)) for seen in known]
    scores = [score(each, plan.typical_life, plan.censoring) for each in ([*ours.values()], theirs)]
    return *scores, seconds


def surpyval(histories, threshold):
    """A function from a unit to draws of its end of life."""
    cycles, values = np.concatenate([(unit.cycles, unit.values) for unit in histories], axis=1)
    owners = np.repeat(np.arange(len(histories)), [len(unit.cycles) for unit in histories])
    model = DegradationAnalysis.fit(cycles, values, owners, threshold=threshold, path="best")
    return lambda unit: (
        model.predict_rul(unit.cycles, unit.values, n_samples=DRAWS, random_state=0).samples
    )


def rescored(point, ends_of_life):
    ruls = Rul.of(point.cycle, np.inf, ends_of_life).quantiles(BAND_LEVELS)
    quantiles = [RulQuantile(q=q, rul=rul) for q, rul in zip(BAND_LEVELS, ruls, strict=True)]
    return point.model_copy(update={"quantiles": quantiles})


def quickest(predict, unit):
    return min(seconds_of(predict, unit) for _ in range(REPEATS))


def described(scores):
    return f"cover {scores.cover:.2f}, interval score {scores.interval_score:.1f}"
