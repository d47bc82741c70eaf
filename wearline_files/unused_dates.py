"""Warns of what may tell a unit's age or its end on a clock, and was not read so."""

import re
from collections.abc import Iterator

from prognostics.dates import Clock
from prognostics.notices import Notice, quoted
from wearline_files.dates.headings import Of, dates_of
from wearline_files.layout.date_columns import has_dates, subject
from wearline_files.layout.plan import Plan
from wearline_files.options import NO_COLUMN, Options
from wearline_files.table import Axis


def unused_dates(plan: Plan, options: Options, clock: Clock | None) -> Iterator[Notice]:
    if not clock:
        if options.in_service_column not in (None, NO_COLUMN):
            message = "in_service_column was not used: dates of service need a fleet with a clock."
            yield Notice("skipped_columns", message)
        return
    table, side = plan.by_unit or plan.table, plan.side
    is_dated = isinstance(side, Axis)
    lacks_start = is_dated and not table.in_service and options.in_service_column != NO_COLUMN
    for column in table.aside:
        label, is_counter = table.quote(column), not has_dates(column)
        if is_counter and lacks_start:
            message = f"{label} was not used: on a clock, ages are counted from the dates."
            advice = f"If it holds the age in {clock}, set cycle_column to it."
            yield Notice("cycle_not_used", f"{message} {advice}")
        elif not is_counter and subject(column) in (Of.FAILURE, Of.REMOVAL):
            advice = "If lives end there, give each a row with that date and its outcome."
            yield Notice("unread_marks", f"{label} was not read as an outcome. {advice}")
        elif lacks_start and subject(column) == Of.UNKNOWN:
            advice = "If it says when units entered service, set in_service_column to it."
            yield Notice("unread_dates", f"{label} was not used. {advice}")
    if lacks_start and (line := next(filter(_tells_of_service, table.preamble), "")):
        message = f"{quoted(line)} above the readings was not read."
        yield Notice("unread_dates", f"{message} Put dates of service in a column `installed`.")
    is_age = side.meaning.term in (clock, clock[:-1], clock[0], "cycle", "age")
    if side.number and not (is_dated or is_age or options.cycle_column):
        message = f"No dates were read, so {plan.table.quote(side)} was taken as ages in {clock}."
        yield Notice("guessed_columns", f"{message} If it is not that, give each reading's date.")


def _tells_of_service(line: str) -> bool:
    return bool(re.search(r"\d{4}|\d[/.]\d", line)) and dates_of(line) == Of.SERVICE
