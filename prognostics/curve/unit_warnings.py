"""Warns when a running unit is not what the histories prepared the model for."""

from collections.abc import Iterator

from prognostics.curve.dynamics import Track
from prognostics.curve.forecaster import DRAWS, Forecaster, Outlook
from prognostics.curve.kalman import LEVEL
from prognostics.curve.mean_curve import level_at
from prognostics.notices import Notice, unlike_fleet

CLEAR_WEAR = 0.5  # a rise in level that no noise hides
STALLED = 0.05  # of the fleet's wear
RARE = 0.01


def oddities(forecaster: Forecaster, track: Track, outlook: Outlook, target: float, *, own: bool) -> Iterator[Notice]:
    """`own` says that `target` is the unit's own threshold, beyond the fleet's."""
    if own and target > forecaster.highest_level:
        yield Notice("threshold_not_reached", "No history got as far as this unit's threshold: it is extrapolated.")
    first, last = level_at(forecaster.course.curve, track.ages[[0, -1]])
    expected, worn = min(last, 1) - first, outlook.record[-1, LEVEL] - outlook.record[0, LEVEL]
    life = outlook.ends[DRAWS // 2]
    if expected > CLEAR_WEAR and worn < STALLED * expected:
        yield unlike_fleet("has not worn, or has improved, over a time in which the fleet's units clearly wore")
    elif outlook.misfit > 0.5:
        yield unlike_fleet("does not follow the fleet's curve, so the prediction rests on its own latest pace")
    elif forecaster.course.rarity(life, target) < RARE:
        yield unlike_fleet(f"is heading for {life / forecaster.course.typical_life(target):.2g} times the typical life")
