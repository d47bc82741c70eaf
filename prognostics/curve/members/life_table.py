"""The member that ignores the readings."""

from prognostics.arrays import Floats
from prognostics.curve.members.base import Landmarks, Member


class LifeTable(Member):
    """The median residual life of the fleet's units that survived to this age."""

    uses = "the unit's age alone, as in a life table"
    goes_by_level = False

    def forecast(self, at: Landmarks) -> Floats:
        return at.typical_life * at.population.median_residual_life(at.ages / at.typical_life)
