"""All of a fleet's live units at once, from the few quantiles that are stored for this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sqlalchemy import Connection, select

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice
from prognostics.spares import chances_within
from wearline_service.predictions.grid import GRID_LEVELS, unpack_grids
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.queries import WITH_PREDICTION

_LIVE = (
    select(
        units.c.id,
        units.c.name,
        is_due(units.c),
        latest.c.grid,
        *predictions.c["horizon", "p_failed", "q05"],
    )
    .select_from(WITH_PREDICTION)
    .where(units.c.role == "live")
    .order_by(units.c.name)
)


@dataclass(frozen=True, eq=False)
class FleetRisks:
    """A column for each field, a place for each unit. The figures of a unit with no prediction are NaN."""

    ids: Sequence[int]
    names: Sequence[str]
    p_failure: Floats
    p_failed: Floats
    earliest: Floats
    short_horizons: int
    stale: bool

    @classmethod
    def read(cls, connection: Connection, fleet: Record, within: float) -> Self:
        rows = connection.execute(_LIVE.where(units.c.fleet_id == fleet.id)).all()
        ids, names, due, grids, *figures = zip(*rows, strict=True) if rows else [()] * len(_LIVE.selected_columns)
        horizons, p_failed, earliest = np.array(figures, dtype=float)
        known = ~np.isnan(horizons)
        quantiles = unpack_grids([grid for grid in grids if grid], horizons[known])
        p_failure = p_failed.copy()
        p_failure[known] = np.maximum(chances_within(within, quantiles, GRID_LEVELS), p_failed[known])
        short_horizons = int(((horizons < within) & (p_failure < 1)).sum())
        stale = any(due) or is_due(fleet)
        return cls(ids, names, p_failure, p_failed, earliest, short_horizons, stale)

    def by_risk(self) -> Ints:
        """Places, the likeliest to fail first. Ties go by the 5 % quantile, then by name. NaN sorts last."""
        return np.lexsort((self.earliest, -self.p_failure))

    def gaps(self) -> Iterator[Notice]:
        """Why a count of failures may be too low."""
        if unknown := int(np.isnan(self.p_failure).sum()):
            yield Notice("units_not_counted", f"Live units that have no prediction are not counted: {unknown:,}.")
        if self.short_horizons:
            yield Notice(
                "past_horizon",
                f"Failures past a unit's horizon are not counted, and the period passes that of {self.short_horizons:,}"
                " of them. Choose a shorter one.",
            )
