import numpy as np
import pytest
from scipy import stats

from prognostics import Refusal, Rul, Unit, packing

LIFE = stats.norm(100, 20)
ENDS = LIFE.ppf((np.arange(2000) + 0.5) / 2000)


def test_figures_match_the_closed_form():
    rul = Rul.of(80, 1000, ENDS)
    assert rul.quantiles([0.05, 0.5, 0.95]) == pytest.approx([0, 20, LIFE.ppf(0.95) - 80], rel=1e-3)
    assert rul.p_failed == pytest.approx(LIFE.cdf(80), abs=1e-3)
    centres, density = rul.density(20)
    assert density == pytest.approx(LIFE.pdf(centres + 80), abs=3e-4)


def test_a_later_age_counts_the_same_ends_of_life():
    assert Rul.of(50, 1000, ENDS).at_cycle(110).draws == pytest.approx(
        Rul.of(110, 1000, ENDS).draws
    )


def test_lives_past_the_horizon_are_infinite_and_never_nan():
    rul = Rul.of(0, 100, np.append(ENDS, [np.nan, np.inf]))
    assert rul.p_beyond_horizon == pytest.approx(0.5, abs=1e-3)
    assert rul.quantiles([0.25, 0.75, 1]) == pytest.approx(
        [LIFE.ppf(0.25), np.inf, np.inf], rel=1e-3
    )
    assert rul.mean == np.inf


def test_draws_from_a_newer_release_are_refused():
    stored = packing.pack({"a": 1}, {"x": np.arange(6.0).reshape(2, 3)})
    assert packing.unpack(stored)[1]["x"].tolist() == [[0, 1, 2], [3, 4, 5]]
    with pytest.raises(Refusal, match="upgrade"):
        packing.unpack(bytes([packing.FORMAT + 1]) + stored[1:])


@pytest.mark.parametrize(
    ("cycles", "values"), [([], []), ([1, 2], [1]), ([-1], [1]), ([1], [np.nan]), ([1, 1], [1, 2])]
)
def test_bad_readings_are_refused_by_the_units_name(cycles, values):
    with pytest.raises(Refusal, match="Pump 7"):
        Unit.of("Pump 7", cycles, values)
