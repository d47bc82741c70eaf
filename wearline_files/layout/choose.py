"""Decides how a table is to be read, or asks."""

from dataclasses import replace

import numpy as np

from prognostics.notices import Notice
from wearline_files.cells import BLANK, NUMBER, TEXT
from wearline_files.errors import NoReadings, Question, Unreadable
from wearline_files.layout import roles, units, wide
from wearline_files.layout.lives import ask_if_lives, plan_lives, warn_if_lives
from wearline_files.layout.marked import has_marks, named_marks, surely_marks, with_own_marks
from wearline_files.layout.plan import Plan
from wearline_files.options import NO_COLUMN, Layout, Options
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import LIKELY, LITERAL, SURE


def plan_table(table: Table, options: Options) -> Plan:
    """Finds the table's layout and the roles of its columns, or raises a question or a refusal.

    The options decide first, then the headings, and then the cells. `free` is always the columns
    that have no role yet.
    """
    unnamed = options.unit_column == NO_COLUMN
    unit = None if unnamed else units.named_unit(table, options.unit_column)
    cycle = roles.named_column(table, "cycle_column", options.cycle_column)
    value = roles.named_column(table, "value_column", options.value_column)
    named = named_marks(table, options)
    given = [column for column in (unit, cycle, value, *set(named.values())) if column]
    if len(set(given)) < len(given):
        message = "The options that name columns must name different columns."
        raise Unreadable("same_column", message)
    marked = [
        c for c in table.columns if c in named.values() or (c not in given and surely_marks(c))
    ]
    free = without(table.columns, given + marked + _margin_notes(table))

    plan = None
    if options.layout == "lives" or not (value or options.layout):
        plan = plan_lives(table, free, marked, (unit, cycle), options)
    try:
        plan = plan or _with_values(table, free, (unit, cycle, value), options)
    except NoReadings:
        if not (value or options.layout):
            ask_if_lives(table)
        raise
    except Question as question:
        if question.parameter == "value_column" and marked and not question.otherwise:
            message = "Which column holds the measured condition, if one does?"
            raise Question(
                message, "value_column", question.candidates, {"layout": "lives"}
            ) from None
        raise
    plan = _with_marks(plan, table, marked)
    if plan.layout in ("long", "wide") and not (value or options.layout):
        warn_if_lives(plan)
    return replace(plan, named=named)


def _with_marks(plan: Plan, table: Table, marked: list[Column]) -> Plan:
    """Gives the plan those of the `marked` columns, and of the unused ones, that it can read."""
    unused = without(table.columns, [plan.side, plan.unit, *plan.series, *marked])
    if plan.table is not table:  # it was transposed, so a column has a cell for each unit
        rows = np.searchsorted(table.rows, [series.number for series in plan.series])
        turned = [replace(c, cells=c.cells[rows], kinds=c.kinds[rows]) for c in marked]
        return replace(plan, marked=turned, marked_by_unit=True)
    if plan.layout in ("long", "lives"):
        return replace(plan, marked=marked + list(filter(has_marks, unused)))
    return with_own_marks(plan, marked + unused) if plan.layout == "wide" else plan


def _with_values(
    table: Table, free: list[Column], given: tuple[Column | None, ...], options: Options
) -> Plan:
    """Tries the layouts transposed, swapped, wide and long, in this order.

    `given` holds the columns of units, cycles and values that the options name.
    """
    unit, cycle, value = given
    forced = options.layout == "transposed"
    if forced or not (options.layout in ("long", "wide") or cycle or value):
        transposed = wide.transpose(table, unit, forced=forced)
        if transposed:
            return _row_per_unit(free, table, transposed, options)
    if options.layout == "swapped":
        side, series = _side_and_series(value, free)
        if side is None or not series:
            message = "A swapped table needs values down the side and a column of cycles per unit."
            raise NoReadings("no_values", message)
        return wide.wide_plan(table, "swapped", side, series, [])

    cycle = cycle or roles.headed_cycle(table, free)
    if cycle and not options.repeats:
        _refuse_raw_log(table, cycle)
    if options.layout != "wide" and options.unit_column != NO_COLUMN:
        unit = unit or units.choose_unit(table, without(free, [cycle]), cycle, options)
    free = without(free, [unit])
    if not (cycle or unit or options.layout):
        side, series = _side_and_series(value, free)
        if side and wide.unit_columns(series):
            kept = wide.without_summaries(series)
            if wide.is_swapped(side, kept):
                return wide.wide_plan(table, "swapped", side, kept, series)

    guessed = cycle is None
    cycle = cycle or roles.guess_cycle(table, free, unit, has_value=value is not None)
    free = without(free, [cycle])
    if not (value or unit) and options.layout != "long":
        numeric = _measurements(free)
        series = numeric if options.layout == "wide" else wide.unit_columns(numeric)
        if series and (options.layout or options.unit is None):
            considered = _with_numbers(without(table.columns, [cycle]))
            return wide.wide_plan(table, "wide", cycle, series, considered)

    warnings: list[Notice] = []
    value = value or _value_column(table, free, warnings, may_be_wide=unit is None)
    if guessed and not roles.holds_dates(cycle):
        message = (
            f"No heading names the cycles, so {table.quote(cycle)} was taken for them and "
            f"{table.quote(value)} for the values. "
            "Set cycle_column and value_column if that is wrong."
        )
        warnings.append(Notice("guessed_columns", message))
    return Plan(table, "long", cycle, [value], unit=unit, warnings=warnings)


def _row_per_unit(free: list[Column], table: Table, transposed: Table, options: Options) -> Plan:
    """The plan for a table with a row per unit, given its transpose."""
    top, *rows = transposed.columns
    series = wide.without_summaries(_measurements(rows))
    if not series:
        message = "The rows hold no numbers. Give each unit a row of its readings."
        raise NoReadings("no_values", message)
    swapped = options.layout == "swapped" if options.layout else wide.is_top_swapped(top, series)
    layout: Layout = "swapped" if swapped else "transposed"
    plan = wide.wide_plan(transposed, layout, top, series, _with_numbers(rows))
    taken = set(transposed.rows.tolist())
    numeric = _measurements(without(free, table.columns[:1]))
    unread = [column for column in numeric if column.number not in taken and column.role != "unit"]
    if unread:
        message = f"Left out, since no cycle heads them: {table.quote(*unread)}."
        plan.warnings.append(Notice("skipped_columns", message))
    return plan


def _margin_notes(table: Table) -> list[Column]:
    """The columns of notes at the side: a few cells, with no heading or past an empty column."""
    margin = []
    started = past_a_gap = False
    for column in table.columns:
        count = np.count_nonzero(column.kinds != BLANK)
        unheaded = table.is_headed and not (column.heading or column.below)
        if started and count < len(table.rows) / 2 and (unheaded or (past_a_gap and count <= 3)):
            margin.append(column)
        if count:
            started = True
        elif started and unheaded:
            past_a_gap = True
    return margin


def _with_numbers(columns: list[Column]) -> list[Column]:
    """The columns that a user would miss, if they were left out in silence."""
    numeric = [column for column in columns if NUMBER in column.kinds]
    return [column for column in numeric if not (roles.is_row_label(column) or column.is_date)]


def _measurements(columns: list[Column]) -> list[Column]:
    """The columns that could hold a measured condition."""
    return [
        column
        for column in columns
        if column.is_numeric
        and not roles.holds_dates(column)
        and column.role not in ("countdown", "remark", "statistic")
        and not (column.role == "unit" and column.meaning.strength == LIKELY)  # such as `id`
        and not (column.number == 1 and column.role != "value" and roles.is_row_label(column))
    ]


def _side_and_series(
    value: Column | None, free: list[Column]
) -> tuple[Column | None, list[Column]]:
    """The column of values and the columns of cycles, if the table were swapped."""
    numeric = _measurements(free)
    # With no cycles to go by, a first column with no heading is the side, not an index.
    index = [c for c in without(free[:1], numeric) if c.is_numeric and not c.heading]
    headed = [column for column in index + numeric if column.meaning.says("value")]
    side = value or next(iter(headed if len(headed) == 1 else index + numeric), None)
    return side, without(numeric, [side])


def _value_column(
    table: Table, free: list[Column], warnings: list[Notice], *, may_be_wide: bool
) -> Column:
    """The one of the `free` columns that holds a long table's values."""
    # A column headed as the values counts even with no numbers: a message can then name its cells.
    literal = roles.strongest(free, "value", LITERAL)
    if len(literal) == 1:
        return literal[0]
    candidates = _measurements(free)
    if not any(column.meaning.says("value") for column in candidates):
        candidates += [c for c in free if not c.is_numeric and c.meaning.says("value", SURE)]
    candidates = candidates or [c for c in free if c.is_numeric and c.role == "statistic"]
    if not candidates:
        raise NoReadings(
            "no_values",
            f"None of the columns ({table.quote(*table.filled)}) holds a measured condition. "
            "Add one, or set value_column. A count of remaining life is no measurement.",
        )
    try:
        return roles.choose_value(table, candidates, warnings)
    except Question as question:
        headed_alike = len({column.meaning for column in candidates}) == 1
        if may_be_wide and headed_alike and not candidates[0].meaning.says("value"):
            message = "Is one of the columns the measured condition, or is each a unit?"
            otherwise = {"layout": "wide"}
            raise Question(message, "value_column", question.candidates, otherwise) from None
        raise


def _refuse_raw_log(table: Table, cycle: Column) -> None:
    """Refuses a cycler's log, in which a clock runs on while the cycle mostly stands still."""
    standing = np.diff(cycle.sample) == 0
    if not cycle.meaning.says("cycle", SURE) or len(standing) < 20 or standing.mean() < 0.9:
        return
    for column in table.columns:
        if column.role == "unit" or (column.kind == TEXT and not column.role):
            changes = np.diff(column.grouping) != 0
            if changes.mean() > 0.5 and not roles.is_row_label(column):
                return  # many units, sorted by cycle
    clocks = [c for c in without(table.filled, [cycle]) if c.role in ("cycle", "date")]
    if any(clock.distinct > len(standing) / 2 for clock in clocks):
        within = "one cycle" if len(np.unique(cycle.numbers)) == 1 else "cycles"
        raise Unreadable(
            "time_series",
            f"This is a time series within {within}: {table.quote(cycle)} stays the same from row "
            "to row. A history needs one reading for each of many cycles, such as each cycle's "
            "capacity. Upload the rig's summary by cycle.",
        )
