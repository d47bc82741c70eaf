import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet
from tests.prognostics.logs.simulated import LIVES, line


@pytest.fixture(scope="session")
def plain_fit():
    """Of histories that had no maintenance."""
    rng = np.random.default_rng(0)
    histories = [Unit.of(f"h{life}", *line(rng, life, life + 10)) for life in LIVES]
    return fit_fleet(histories, Setup(threshold=20))
