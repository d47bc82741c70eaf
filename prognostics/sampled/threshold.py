"""The value at which life ends, and the side from which it is reached."""

from typing import NamedTuple, Self

from prognostics.arrays import Bools, Floats
from prognostics.unit import Unit


class Threshold(NamedTuple):
    value: float
    direction: str

    def of(self, unit: Unit) -> Self:
        """This one, unless the unit has its own."""
        return self if unit.threshold is None else self._replace(value=unit.threshold)

    @property
    def sign(self) -> float:
        """1 where wear raises the values, and −1 where it lowers them."""
        return 1.0 if self.direction == "increasing" else -1.0

    def reached_by(self, values: Floats) -> Bools:
        """Whether each value is at or past the threshold. NaN is not."""
        return self.sign * values >= self.sign * self.value

    def excess(self, values: Floats) -> Floats:
        """How far each value is past the threshold: negative while it is short of it."""
        return self.sign * (values - self.value)
