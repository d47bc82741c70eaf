"""All of a fleet's live units at once, from the few quantiles that are stored for this."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from sqlalchemy import Connection, select

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice
from prognostics.spares import chances_after
from wearline_service.predictions.grid import GRID_LEVELS, sudden_parts, unpack_grids
from wearline_service.storage.database import plain_rows
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.queries import WITH_PREDICTION

_FIGURES = predictions.c["horizon", "p_failed", "q05", "measured_at", "use_rate", "use_spread"]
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
    failed: Callable[[], float]  # how many have failed already; worked out only if asked for
    earliest: Floats  # the 5 % quantile of the RUL
    short_horizons: int  # how many units may fail within the period but past their horizon
    without_dates: int  # how many count from their last reading, though a date was asked for
    stale: bool

    @classmethod
    def read(
        cls, connection: Connection, fleet: Record, within: float, as_of: float | None
    ) -> Self:
        rows = plain_rows(connection, _LIVE.where(units.c.fleet_id == fleet.id))
        columns = zip(*rows, strict=True) if rows else [()] * len(_LIVE.selected_columns)
        ids, names, due, grids, *figures = columns
        horizons, p_failed, earliest, read_at, rates, spreads = np.array(figures, dtype=float)
        known = ~np.isnan(horizons)
        run = np.zeros(len(ids))  # cycles since the last reading, at the usual rate
        if as_of is not None:
            run = np.fmax(rates * (as_of - read_at), 0)  # 0 also for the NaN of an undated unit
        stored = [grid for grid in grids if grid]
        quantiles = unpack_grids(stored, horizons[known])
        chances = partial(chances_after, run[known], spreads[known], quantiles, GRID_LEVELS)
        p_failure, p_sudden = p_failed.copy(), p_failed.copy()
        p_failure[known] = np.maximum(chances(within), p_failed[known])
        p_sudden[known] = sudden_parts(stored, p_failure[known])

        def failed() -> float:
            since = np.where(run[known] > 0, chances(0.0), 0.0)
            return float(np.maximum(since, p_failed[known]).sum())

        return cls(
            ids,
            names,
            p_failure,
            p_sudden,
            failed,
            earliest - run,
            short_horizons=int(((horizons - run < within) & (p_failure < 1)).sum()),
            without_dates=0 if as_of is None else int(np.isnan(rates[known]).sum()),
            stale=any(due) or is_due(fleet),
        )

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

    def undated(self) -> Iterator[Notice]:
        if self.without_dates:
            message = (
                f"The readings of {self.without_dates:,} of the units show no rate of use, so they "
                "count from their last reading, and not from `as_of`. Give them a `measured_at`."
            )
            yield Notice("not_dated", message)
