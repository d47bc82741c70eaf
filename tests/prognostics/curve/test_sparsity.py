"""Live units that were read far less than the histories. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, fit_fleet, load_fit, simulate_fleet


def ranks_from_one_reading(kind):
    """Where each true RUL fell in its predicted distribution. The histories have 300 readings."""
    fleet = simulate_fleet(kind, 80, readings=300, noise=0.06)
    fit = load_fit(fit_fleet(fleet.units[:30], Setup(threshold=1)).to_bytes())
    for unit in fleet.units[30:]:
        for age in np.array([0.3, 0.5, 0.7]) * fleet.lives[unit.name]:
            seen = unit.up_to(age)
            rul = fit.predict(replace(seen, cycles=seen.cycles[-1:], values=seen.values[-1:])).rul
            yield rul.cdf(fleet.lives[unit.name] - rul.cycle)


@pytest.mark.slow
def test_a_unit_first_read_in_mid_life_gets_an_honest_interval():
    kinds = ("linear", "power", "exponential", "crack")  # pooled, since one fit's errors are shared
    ranks = np.array([rank for kind in kinds for rank in ranks_from_one_reading(kind)])
    assert np.mean(np.abs(ranks - 0.5) <= 0.45) >= 0.8
    assert np.mean(ranks < 0.05) <= 0.1
