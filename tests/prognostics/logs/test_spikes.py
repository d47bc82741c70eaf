"""Parts that show no wear until a last reading past the threshold, and sensors that mimic them."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Maintenance, Setup, Unit, fit_fleet, load_fit
from tests.prognostics.logs.simulated import in_turn, interval
from tests.support.models import CURVE_ALONE
from tests.support.notices import codes, message

SETUP = Setup(threshold=1)
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)


def abrupt(rng, life=None, until=None):
    """Read every 5 cycles. Lives are near 100."""
    life = life or 100 * rng.lognormal(0, 0.15)
    cycles = np.arange(0.0, until or life + 5, 5)
    return cycles, 0.1 * cycles / life + 1.5 * (cycles >= life) + rng.normal(0, 0.01, len(cycles))


@pytest.mark.parametrize("last_runs", [False, True])
def test_spikes_at_the_end_of_a_life_are_failures(rng, last_runs):
    logs = [
        in_turn(f"m{k}", [abrupt(rng), abrupt(rng), abrupt(rng, until=last_runs and 50)])
        for k in range(6)
    ]
    fit = load_fit(fit_fleet(logs, SETUP).to_bytes())
    assert fit.summary.histories == 18
    prediction = fit.predict(in_turn("u", [abrupt(rng, 100), abrupt(rng, 100, 41)]))
    assert prediction.rul.installed_at == pytest.approx(102.5, abs=2.5)
    assert interval(prediction)[1] == pytest.approx(60, abs=15)


@pytest.mark.parametrize("share", [0.01, 0.05, 0.2])
def test_spikes_at_any_age_are_glitches(rng, share):
    histories = [Unit.of(f"h{k}", *abrupt(rng)) for k in range(20)]
    for each in histories:
        each.values[:-2][rng.random(len(each.values) - 2) < share] = 1.5
    summary = fit_fleet(histories, WITHOUT_FOREST).summary
    assert summary.histories == 20
    assert ("replacements_in_doubt" in codes(summary)) == (share == 0.2)


def test_a_spike_that_may_be_either_is_named_with_every_rul_until_stated(rng):
    log, unit = in_turn("m", [abrupt(rng, 60), abrupt(rng, 140)]), Unit.of("u", [0], [0])
    others = [Unit.of(f"h{life}", *abrupt(rng, life)) for life in (70, 160)]
    assert " m." in message(fit_fleet([log, *others], SETUP).predict(unit), "replacements_in_doubt")
    denied = replace(log, maintenance=(Maintenance(65, "none"),))
    assert "replacements_in_doubt" not in codes(fit_fleet([denied, *others], SETUP).predict(unit))
