"""What an acceleration law provides."""

import math
from collections.abc import Callable
from typing import NamedTuple

from prognostics.arrays import Floats


class Law(NamedTuple):
    """Wear runs at a rate in proportion to exp(coefficient · stress(condition))."""

    title: str
    term: str
    """The coefficient's name in the field, with its unit."""
    stress: Callable[[Floats, float], Floats]
    """Of the conditions (m,), given the size of the histories' largest. It is always finite."""
    prior: Callable[[float], tuple[float, float]]
    """The coefficient's mean and sd where the law is stated, given that same size."""
    least: float = -math.inf
    """The law has no meaning for a condition below this."""
    suits: Callable[[str], bool] = lambda name: True
    """Whether it is tried, unstated, for a condition of this name."""
