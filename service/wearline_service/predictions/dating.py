"""The dates of a prediction: how they are found, stored and given."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection

from prognostics.dates import Clock, Timing, Usage
from prognostics.rul import Rul, figures
from wearline_service.fleets.queries import has_dates
from wearline_service.storage.series import read_dates
from wearline_service.storage.tables import Record, predictions
from wearline_service.web.schemas import in_calendar

ISSUED = (5, 25, 50, 75, 95)
"""The percentiles that are kept of every prediction, in the columns `q05`, `date05` and so on."""
USAGE = predictions.c["measured_at", "use_rate", "use_spread"]
"""The columns that `stored_usage` needs."""
DATE_COLUMNS = [f"date{percent:02}" for percent in ISSUED]


def read_timing(connection: Connection, unit: Record, clock: Clock | None) -> Timing:
    if not has_dates(unit):
        return Timing()
    if unit.last_measured_at is None:  # it may have the usual gap of the part that it replaced
        return Timing(Usage.of([0.0], [unit.started_at], clock), unit.usual_gap)
    cycles, dates = read_dates(connection, unit.id)
    return Timing.of(cycles, dates, clock, unit.changed_at)


def date_columns(rul: Rul, usage: Usage | None) -> dict[str, float | None]:
    """Of a row of `predictions`."""
    if usage is None:
        return dict.fromkeys(["measured_at", "use_rate", "use_spread", *DATE_COLUMNS])
    dates = usage.dates(rul, np.array(ISSUED) / 100).tolist()
    return dict(zip(DATE_COLUMNS, map(in_calendar, dates), strict=True)) | {
        "measured_at": usage.at_cycle(rul.cycle).date,
        "use_rate": usage.rate,
        "use_spread": usage.spread,
    }


def stored_usage(row: Record, rul: Rul | None) -> Usage | None:
    """For the RUL that was stored with it, whose `cycle` stays when ages are counted again."""
    if rul is None or row.use_rate is None:
        return None
    return Usage(rul.cycle, row.measured_at, row.use_rate, row.use_spread)


def dated_figures(
    rul: Rul, usage: Usage | None, levels: Sequence[float], counted: Rul | None = None
) -> dict[str, Any]:
    """The `figures` of the RUL, or of the same one `counted` from later. Its dates stay."""
    reply = figures(counted or rul, levels)
    if usage:
        for quantile, date in zip(reply["quantiles"], usage.dates(rul, levels), strict=True):
            quantile["date"] = in_calendar(date)
    return reply
