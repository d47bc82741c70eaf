"""The members of the blend: rival forecasts of remaining life. The API calls them `candidates`.

To add one, subclass `base.Member` in a new file and append it here. Stored fits rely on the order.
"""

from prognostics.curve.members import life_table, pace
from prognostics.curve.members.base import Member

MEMBERS: dict[str, type[Member]] = {
    "age": life_table.LifeTable,
    "filter": pace.FadingPace,
    "fleet_pace": pace.FleetPace,
    "average_pace": pace.AveragePace,
    "recent_pace": pace.RecentPace,
}
