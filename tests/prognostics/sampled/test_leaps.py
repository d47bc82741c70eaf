import numpy as np
import pytest

from prognostics.rul import Rul
from prognostics.sampled.fit import SampledFit
from prognostics.sampled.fitting import fit_sampled
from prognostics.sampled.leaps import LeapRecord, failed_at_least
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.unit import Unit

FALLING = Threshold(20.0, "decreasing")


def unit(*last, count=12, noise=0.5):
    """From 100 down by 2 a reading, and then the `last` values."""
    values = np.random.default_rng(count).normal(100 - 2 * np.arange(count), noise)
    return Unit.of("u", 5 * np.arange(count + len(last)), [*values, *last])


def test_an_ordinary_crossing_and_mere_noise_are_no_leaps():
    for ordinary in unit(19, count=40), unit(count=45, noise=0), unit(19, count=36, noise=5):
        assert LeapRecord().chance_of_failure(ordinary, FALLING) == 0
        assert not any(LeapRecord.of([ordinary], FALLING))


def test_a_leap_is_weighed_by_how_the_fleets_own_ended():
    histories = [unit(0, 74), unit(0, 0, 72), unit(5, 4, 3), unit(0, 74, 10), unit()]
    assert LeapRecord.of(histories, FALLING) == (2, [1, 1, 2])
    records = LeapRecord(0, [1] * 200), LeapRecord(), LeapRecord(10)
    glitchy, unknown, brittle = (each.chance_of_failure(unit(10), FALLING) for each in records)
    assert 0.02 <= glitchy < unknown < 0.5 < brittle
    assert all(each.chance_of_failure(unit(10, 9), FALLING) > 0.5 for each in records)
    assert all(each.chance_of_failure(unit(10, 74), FALLING) == 0 for each in records)


def test_the_record_is_stored_with_the_fit(linear_fit):
    fit = SampledFit(linear_fit.summary, 1.0, linear_fit.points, None, LeapRecord(2, [1, 3]))
    assert SampledFit.from_bytes(fit.to_bytes()).leaps == fit.leaps


def test_the_mixture_keeps_the_shape_of_the_lives_that_go_on():
    mixed = failed_at_least(Rul.of(100, 1e4, np.arange(1000.0)), 0.4)
    assert mixed.p_failed == pytest.approx(0.4, abs=0.002)
    assert mixed.quantiles([0.55, 0.7, 0.85]) == pytest.approx([225, 450, 675], abs=2)


def test_the_papers_independent_noise_does_not_absorb_a_leap():
    model = SampledModel(
        path={"kind": "formula", "formula": "100 - rate * t"},
        noise="gaussian",
        prior={"rate": {"mean": 0.4, "sd": 0.05}},
        parameters={"sigma": {"bounds": [0.1, 40]}},
        draws={"unit": 500},
    )
    fit = fit_sampled([], model, *FALLING)
    one, two = fit.predict(unit(12)), fit.predict(unit(12, 10))
    assert 0.05 < one.rul.p_failed < 0.5 < two.rul.p_failed
    assert one.warnings[0].code == two.warnings[0].code == "latest_past_threshold"
