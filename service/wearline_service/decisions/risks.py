"""All of a fleet's live units at once, from the few quantiles that are stored for this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sqlalchemy import Connection, select

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice
from prognostics.spares import chances_within
from wearline_service.predictions.grid import GRID_LEVELS, sudden_parts, unpack_grids
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.queries import WITH_PREDICTION

_FIGURES = predictions.c["horizon", "p_failed", "q05"]
_LIVE = (
    select(units.c.id, units.c.name, is_due(units.c), latest.c.grid, *_FIGURES)
    .select_from(WITH_PREDICTION)
    .where(units.c.role == "live")
    .order_by(units.c.name)
)


@dataclass(frozen=True, eq=False)
class FleetRisks:
    """Columns of shape (units,), by name. The figures of a unit with no prediction are NaN."""

    ids: Sequence[int]
    names: Sequence[str]
    p_failure: Floats  # within the period asked for
    p_sudden_failure: Floats  # the part of that which is sudden
    p_failed: Floats  # already
    earliest: Floats  # the 5 % quantile of the RUL
    short_horizons: int  # how many units may fail within the period but past their horizon
    stale: bool

    @classmethod
    def read(cls, connection: Connection, fleet: Record, within: float) -> Self:
        rows = connection.execute(_LIVE.where(units.c.fleet_id == fleet.id)).all()
        columns = zip(*rows, strict=True) if rows else [()] * len(_LIVE.selected_columns)
        ids, names, due, grids, *figures = columns
        horizons, p_failed, earliest = np.array(figures, dtype=float)
        known = ~np.isnan(horizons)
        stored = [grid for grid in grids if grid]
        quantiles = unpack_grids(stored, horizons[known])
        p_failure, p_sudden = p_failed.copy(), p_failed.copy()
        chances = chances_within(within, quantiles, GRID_LEVELS)
        p_failure[known] = np.maximum(chances, p_failed[known])
        p_sudden[known] = sudden_parts(stored, p_failure[known])
        short_horizons = int(((horizons < within) & (p_failure < 1)).sum())
        stale = any(due) or is_due(fleet)
        return cls(ids, names, p_failure, p_sudden, p_failed, earliest, short_horizons, stale)

    def by_risk(self) -> Ints:
        """Indices, the likeliest to fail first and NaN last. Ties go by `earliest`, then name."""
        return np.lexsort((self.earliest, -self.p_failure))

    def gaps(self) -> Iterator[Notice]:
        """Why a count of failures may be too low."""
        if unknown := int(np.isnan(self.p_failure).sum()):
            message = f"Live units that have no prediction are not counted: {unknown:,}."
            yield Notice("units_not_counted", message)
        if self.short_horizons:
            message = (
                "Failures past a unit's horizon are not counted, and the period passes that of "
                f"{self.short_horizons:,} of them. Choose a shorter one."
            )
            yield Notice("past_horizon", message)
