"""All of a fleet's live units at once, from the few quantiles that are stored for this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import Connection, select

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import Notice
from prognostics.spares import chances_after
from wearline_service.fleets.queries import units_in
from wearline_service.predictions.grid import GRID_LEVELS, sudden_parts, unpack_grids
from wearline_service.storage.database import plain_rows
from wearline_service.storage.tables import Record, latest, units

UNITS_AT_ONCE = 1000  # so that the arrays stay in the processor's cache
# By id, which is the order on disk: by name, reading takes three times as long.
_LIVE = select(units.c.id, latest.c.grid).select_from(units.outerjoin(latest)).order_by(units.c.id)


@dataclass(frozen=True, eq=False)
class FleetRisks:
    """Columns of shape (units,), by id. The figures of a unit with no prediction are NaN."""

    ids: Ints
    p_failure: Floats  # within the period asked for
    p_sudden_failure: Floats  # the part of that which is sudden
    p_failed: Floats  # by its start
    earliest: Floats  # the 5 % quantile of the RUL
    short_horizon: Bools  # whether it may fail within the period, but past its horizon
    not_dated: Bools  # whether it counts from its last reading, though a date was asked for

    @classmethod
    def read(
        cls,
        connection: Connection,
        fleet: Record,
        within: float,
        as_of: float | None,
        *,
        with_failed: bool = False,
    ) -> Self:
        """`p_failed` takes as long again to work out, so without `with_failed` it is NaN."""
        batches = plain_rows(connection, _LIVE.where(units_in(fleet.id, "live")), UNITS_AT_ONCE)
        pieces = [_columns(rows, within, as_of, with_failed) for rows in batches]
        pieces = pieces or [_columns([], within, as_of, with_failed)]
        return cls(**{name: np.concatenate([each[name] for each in pieces]) for name in pieces[0]})

    def by_risk(self, connection: Connection, fleet: Record) -> Ints:
        """Indices, the likeliest to fail first and NaN last. Ties go by `earliest`, then name."""
        # Histories too, since then the index of names has all that is asked for.
        query = select(units.c.id).where(units_in(fleet.id)).order_by(units.c.name)
        rows = chain.from_iterable(plain_rows(connection, query))
        by_name = np.fromiter(chain.from_iterable(rows), np.int64)
        order = np.searchsorted(self.ids, by_name[np.isin(by_name, self.ids)])
        return order[np.lexsort((self.earliest[order], -self.p_failure[order]))]

    def named_like(self, connection: Connection, fleet: Record, text: str) -> Bools:
        """Whose names hold the `text`, in any letter case."""
        query = select(units.c.id, units.c.name).where(units_in(fleet.id))
        rows, wanted = chain.from_iterable(plain_rows(connection, query)), text.casefold()
        return np.isin(self.ids, [unit_id for unit_id, name in rows if wanted in name.casefold()])

    def gaps(self) -> Iterator[Notice]:
        """Why a count of failures may be too low."""
        if unknown := int(np.isnan(self.p_failure).sum()):
            message = f"Live units that have no prediction are not counted: {unknown:,}."
            yield Notice("units_not_counted", message)
        if short := int(self.short_horizon.sum()):
            message = (
                "Failures past a unit's horizon are not counted, and the period passes that of "
                f"{short:,} of them. Choose a shorter one."
            )
            yield Notice("past_horizon", message)

    def undated(self) -> Iterator[Notice]:
        if count := int(self.not_dated.sum()):
            message = (
                f"The readings of {count:,} of the units show no rate of use, so they "
                "count from their last reading, and not from `as_of`. Give them a `measured_at`."
            )
            yield Notice("not_dated", message)


def _columns(
    rows: Sequence[tuple[Any, ...]], within: float, as_of: float | None, with_failed: bool
) -> dict[str, NDArray[Any]]:
    """Those of FleetRisks by name, from rows of _LIVE."""
    is_predicted = np.array([grid is not None for _, grid in rows], bool)
    grids = [grid for _, grid in rows if grid is not None]
    (horizons, failed_when_read, earliest, read_at, rates, spreads), quantiles = unpack_grids(grids)
    run = np.zeros(len(grids))  # cycles since the last reading, at the usual rate
    if as_of is not None:
        run = np.fmax(rates * (as_of - read_at), 0)  # 0 also for the NaN of an undated unit

    def chances(cycles: float) -> Floats:
        found = chances_after(run, spreads, quantiles, GRID_LEVELS, cycles)
        return np.asarray(np.maximum(found, failed_when_read))

    def for_all(of_predicted: ArrayLike, otherwise: float | bool) -> NDArray[Any]:
        column = np.full(len(rows), otherwise)
        column[is_predicted] = of_predicted
        return column

    p_failure = chances(within)
    p_failed = np.where(run > 0, chances(0.0), failed_when_read) if with_failed else np.nan
    return {
        "ids": np.array([unit_id for unit_id, _ in rows], np.int64),
        "p_failure": for_all(p_failure, np.nan),
        "p_sudden_failure": for_all(sudden_parts(grids, p_failure), np.nan),
        "p_failed": for_all(p_failed, np.nan),
        "earliest": for_all(earliest - run, np.nan),
        "short_horizon": for_all((horizons - run < within) & (p_failure < 1), False),
        "not_dated": for_all(np.isnan(rates) & (as_of is not None), False),
    }
