import pytest

from prognostics.sampled.fitting import fit_sampled
from prognostics.sampled.spec import SampledModel
from prognostics.simulate import simulate_fleet


@pytest.fixture(scope="session")
def quick_fit():
    """Fits with few draws. Simulated fleets fail at 1."""

    def fit(
        units, kind="linear", threshold=1.0, direction="increasing", *, options=None, **arguments
    ):
        draws = {"history": 4000, "fleet": 1000, "unit": 2000}
        model = {"path": {"kind": kind}, "draws": draws} | (options or {})
        return fit_sampled(units, SampledModel(**model), threshold, direction, **arguments)

    return fit


@pytest.fixture(scope="session")
def linear_fleet():
    return simulate_fleet("linear", 9, seed=2)


@pytest.fixture(scope="session")
def linear_fit(quick_fit, linear_fleet):
    """From all of the fleet but its last unit."""
    return quick_fit(linear_fleet.units[:-1])
