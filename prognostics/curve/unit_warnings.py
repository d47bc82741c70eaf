"""Warns when a running unit is not what the histories prepared the model for.

Ages are in typical lives. Levels, such as `threshold`, are 0 when new and usually 1 at failure.
"""

from prognostics.curve.forecaster import LifeForecast
from prognostics.curve.leaps import Leaps
from prognostics.curve.mean_curve import level_at
from prognostics.curve.population import Population
from prognostics.curve.screening import Screened
from prognostics.notices import (
    Notice,
    latest_past_threshold,
    stray_readings,
    unconfirmed_leap,
    unlike_fleet,
)
from prognostics.rul import DRAWS
from prognostics.unit import Unit

CLEAR_WEAR = 0.5  # a rise in level that no noise hides
STALLED = 0.05  # of the fleet's wear over the same ages: as good as none
NOTABLE = 0.2  # the chance of a spurt from which it, and little else, sets the 5 % quantile
RARE = 0.01  # the p-value of a life within the fleet, and so about the rate of false alarms


def atypical_unit(population: Population, forecast: LifeForecast, threshold: float) -> list[Notice]:
    """At most one warning, with the plainest reason."""
    first, last = level_at(population.curve, forecast.ages[[0, -1]])
    usual_wear = min(last, 1) - first
    wear = forecast.estimates["level"][-1] - forecast.estimates["level"][0]
    median_life = forecast.failure_ages[DRAWS // 2]
    if usual_wear > CLEAR_WEAR and wear < STALLED * usual_wear:
        how = "has not worn, or has improved, over a time in which the fleet's units clearly wore"
    elif forecast.p_atypical > 0.5:
        how = "does not follow the fleet's curve, so the prediction rests on its own latest pace"
    elif forecast.p_spurt > NOTABLE:
        how = "has lately worn far faster than expected, and the prediction allows for more of that"
    elif population.p_value(median_life, threshold) < RARE:
        ratio = median_life / population.typical_life(threshold)
        how = f"is heading for {ratio:.2g} times the typical life"
    else:
        return []
    return [unlike_fleet(how)]


def odd_readings(
    unit: Unit, screened: Screened, leaps: Leaps, is_past: bool, p_failed: float
) -> list[Notice]:
    """The most urgent first. `is_past` says whether the newest reading is past the threshold."""
    cycle, value, leap = unit.cycles[-1], unit.values[-1], screened.leap
    warnings = []
    if is_past:
        warnings += latest_past_threshold(cycle, value, p_failed)
    elif leap and len(unit.values) - 1 in screened.strays:
        warnings.append(unconfirmed_leap(cycle, value, leaps.p_real(leap.size, leap.readings)))
    warnings += stray_readings(unit.cycles[screened.strays], unit.values[screened.strays])
    return warnings + _stuck_gauge(unit, screened.stuck_from)


def _stuck_gauge(unit: Unit, stuck_from: int) -> list[Notice]:
    """`stuck_from` is the index of the first reading that only repeats the one before."""
    if stuck_from == len(unit.values):
        return []
    message = (
        f"Every reading since cycle {unit.cycles[stuck_from - 1]:.12g} is {unit.values[-1]:.12g}, "
        "which the fleet's readings never do. The gauge seems stuck or at the end of its range, so "
        "the unit is taken to have gone on wearing. Check the gauge."
    )
    return [Notice("stuck_gauge", message)]
