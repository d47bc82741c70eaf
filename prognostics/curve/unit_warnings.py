"""Warns when a running unit is not what the histories prepared the model for.

Ages are in typical lives. Levels, such as `threshold`, are 0 when new and usually 1 at failure.
"""

from prognostics.arrays import Floats
from prognostics.curve.forecaster import LifeForecast
from prognostics.curve.mean_curve import level_at
from prognostics.curve.population import Population
from prognostics.notices import Notice, unlike_fleet
from prognostics.rul import DRAWS

CLEAR_WEAR = 0.5  # a rise in level that no noise hides
STALLED = 0.05  # of the fleet's wear over the same ages: as good as none
RARE = 0.01  # the p-value of a life within the fleet, and so about the rate of false alarms


def atypical_unit(
    population: Population, ages: Floats, forecast: LifeForecast, threshold: float
) -> list[Notice]:
    """At most one warning, with the plainest reason. `ages` (n,) are the observations'."""
    first, last = level_at(population.curve, ages[[0, -1]])
    usual_wear = min(last, 1) - first
    wear = forecast.estimates["level"][-1] - forecast.estimates["level"][0]
    median_life = forecast.failure_ages[DRAWS // 2]
    if usual_wear > CLEAR_WEAR and wear < STALLED * usual_wear:
        how = "has not worn, or has improved, over a time in which the fleet's units clearly wore"
    elif forecast.p_atypical > 0.5:
        how = "does not follow the fleet's curve, so the prediction rests on its own latest pace"
    elif population.p_value(median_life, threshold) < RARE:
        ratio = median_life / population.typical_life(threshold)
        how = f"is heading for {ratio:.2g} times the typical life"
    else:
        return []
    return [unlike_fleet(how)]
