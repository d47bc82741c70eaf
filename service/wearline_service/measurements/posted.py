"""One unit's readings, as they are posted in JSON."""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.dates import Clock, ages, start_of
from prognostics.notices import Notice
from wearline_service.channels.cells import Cells
from wearline_service.errors import REMEDIES, invalid_field
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.restarts import restart_within
from wearline_service.measurements.schemas import Measurement
from wearline_service.units.outcomes import outcome_of_live_unit
from wearline_service.units.service_dates import before_service, needs_clock
from wearline_service.web.schemas import seconds_of

_CYCLE_NOT_USED = Notice(
    "cycle_not_used",
    "On a clock the dates give the age, and the cycles beside them do not keep step, so they were "
    "not used. For ages in running hours or the like, use a fleet with no clock.",
)


def read_posted(
    name: str, given: Sequence[Measurement], clock: Clock | None
) -> tuple[Readings, list[Notice]]:
    if any(each.outcome for each in given):
        raise outcome_of_live_unit(name)
    cycles = np.array([each.cycle for each in given], dtype=float)  # None turns into NaN
    values = np.array([each.value for each in given], dtype=float)
    dates = np.array([seconds_of(each.measured_at) for each in given], dtype=float)
    stated = {each.in_service_at.timestamp() for each in given if each.in_service_at}
    if stated and not clock:
        raise needs_clock("in_service_at")
    if len(stated) > 1:
        raise invalid_field("in_service_at", "the readings give several. Keep one.")
    start = min(stated, default=None)
    warnings: list[Notice] = []
    if clock and not np.isnan(dates).all():
        cycles, start, warnings = _by_date(name, cycles, dates, start, clock)
    _require_ages(cycles, dates, clock)
    pairs = zip(cycles.tolist(), given, strict=True)
    done = [(cycle, each.maintenance) for cycle, each in pairs if each.maintenance]
    has_cells = any(each.signals or each.conditions for each in given)
    readings = Readings(
        [name],
        np.zeros(len(given), np.int64),
        cycles,
        values,
        dates,
        maintenance={name: done},
        cells=Cells.of_readings([each.cells for each in given]) if has_cells else None,
        in_service_at={} if start is None else {name: start},
    )
    return readings, warnings if clock else restart_within(name, readings)


def _by_date(
    name: str, cycles: Floats, dates: Floats, start: float | None, clock: Clock
) -> tuple[Floats, float | None, list[Notice]]:
    """The ages, and the date of age 0 that is stated, or that cycles beside the dates imply."""
    first = float(np.nanmin(dates))
    implied = start_of(cycles, dates, clock)
    warnings = []
    if implied is None and not np.isnan(cycles + dates).all():
        warnings = [_CYCLE_NOT_USED]
    if start is None and implied is not None and implied < round(first, 3):
        start = implied
    if start is not None and first < start:
        raise before_service(name, first, start)
    counted = ages(dates, first if start is None else start, clock)
    return np.where(np.isnan(dates), cycles, counted), start, warnings


def _require_ages(cycles: Floats, dates: Floats, clock: Clock | None) -> None:
    if np.isnan(cycles).any():
        at = np.isnan(cycles).argmax()
        if clock:
            raise invalid_field(f"[{at}].measured_at", f"{REMEDIES['missing']}.")
        by_date = " For readings with only dates, give the fleet a `clock`."
        hint = "" if np.isnan(dates[at]) else by_date
        raise invalid_field(f"[{at}].cycle", f"{REMEDIES['missing']}.{hint}")
