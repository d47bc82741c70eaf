"""The paper's two studies, beside the figures of an independent implementation."""

import json
from dataclasses import replace

import numpy as np
import pytest

from prognostics.sampled.fitting import fit_sampled
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Block
from tests.support.outside import real_units, shared

STUDIES = {"cracks": 0, "correlated cracks": 1, "batteries": 2}


def figures(name, sampler, seed):
    """Yields (name, found, expected, tolerance)."""
    study = json.loads(shared("reference/expected.json").read_text())[STUDIES[name]]
    fleet = json.loads(shared(f"reference/{study['fleet']}").read_text())
    units = real_units(study["data"])
    model = SampledModel(**fleet["model"] | {"covariance": study["covariance"], "sampler": sampler})
    histories = [units[name] for name in study["histories"]]
    fit = fit_sampled(histories, model, fleet["threshold"], fleet["direction"], seed=seed)
    yield "log evidence", fit.summary.log_evidence, *study["log_evidence"]
    for name, moments in study["hyperparameters"].items():
        for moment, expected in moments.items():
            yield f"{name} {moment}", fit.summary.hyperparameters[name][moment], *expected
    for name, live in study["live"].items():
        loading = tuple(Block(**block) for block in live["settings"].get("loading", []))
        unit = replace(units[name], threshold=live["settings"].get("threshold"), loading=loading)
        state = None
        for cycle, quantiles in live["rul"].items():
            prediction = fit.predict(
                unit.first(np.sum(unit.cycles <= int(cycle))), seed=seed, state=state
            )
            state = prediction.state
            for level, expected in zip((0.05, 0.5, 0.95), quantiles, strict=True):
                yield f"{name} at {cycle}, q{level}", prediction.rul.quantiles(level), *expected


def misses(*arguments):
    return [figure for figure in figures(*arguments) if not abs(figure[1] - figure[2]) <= figure[3]]


@pytest.mark.parametrize("study", STUDIES)
def test_the_reference_figures_hold(study):
    assert misses(study, "tmcmc", 1) == []


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "seed"), [("slice", 1), ("slice", 2), ("tmcmc", 2)])
@pytest.mark.parametrize("study", STUDIES)
def test_they_hold_for_both_samplers_and_other_seeds(study, sampler, seed):
    assert misses(study, sampler, seed) == []
