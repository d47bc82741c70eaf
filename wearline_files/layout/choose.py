"""Decides how a table is to be read, or asks."""

import numpy as np

from prognostics.notices import Notice, listed, quoted
from wearline_files.cells import BLANK, NUMBER, TEXT
from wearline_files.errors import NoReadings, Question, Unreadable
from wearline_files.layout import roles, units, wide
from wearline_files.layout.plan import Plan
from wearline_files.options import Options
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import LIKELY, LITERAL, SURE


def plan_table(table: Table, options: Options) -> Plan:
    unit = units.named_unit(table, options.unit_column)
    cycle = roles.named_column(table, "cycle_column", options.cycle_column)
    value = roles.named_column(table, "value_column", options.value_column)
    given = [column for column in (unit, cycle, value) if column]
    if len(set(given)) < len(given):
        raise Unreadable("same_column", "unit_column, cycle_column and value_column must name different columns.")
    free = without(table.columns, given + _margin(table))

    may_turn = options.layout == "transposed" or not (options.layout in ("long", "wide") or cycle or value)
    if may_turn and (upright := wide.turned(table, unit, forced=options.layout == "transposed")):
        return _row_per_unit(table, upright, options)
    if options.layout == "swapped":
        side, series = _side_and_series(value, free)
        if side is None or not series:
            raise NoReadings("no_values", "A swapped table needs values down the side and a column of cycles per unit.")
        return wide.wide_plan(table, "swapped", side, series, [])

    headed = cycle = cycle or roles.headed_cycle(table, free)
    if cycle and not options.repeats:
        _refuse_raw_log(table, cycle)
    if options.layout != "wide":
        unit = unit or units.choose_unit(table, without(free, [cycle]), cycle, options)
    free = without(free, [unit, cycle])
    if cycle is None and unit is None and options.layout is None:
        side, series = _side_and_series(value, free)
        if side and wide.unit_columns(series) and wide.is_swapped(side, own := wide.without_summaries(series)):
            return wide.wide_plan(table, "swapped", side, own, series)
    cycle = cycle or roles.guess_cycle(table, free, unit, has_value=value is not None)
    numeric = _measurements(without(free, [cycle]))

    if value is None and unit is None and options.layout != "long":
        series = numeric if options.layout == "wide" else wide.unit_columns(numeric)
        if series and (options.layout or options.unit is None):
            return wide.wide_plan(table, "wide", cycle, series, _with_numbers(without(table.columns, [cycle])))
    warnings: list[Notice] = []
    value = value or _value(table, without(free, [cycle]), numeric, unit is None, warnings)
    if headed is None and not roles.holds_dates(cycle):
        message = (
            f"No heading names the cycles, so {quoted(table.label(cycle))} was taken for them and "
            f"{quoted(table.label(value))} for the values. Set cycle_column and value_column if that is wrong."
        )
        warnings.append(Notice("guessed_columns", message))
    return Plan(table, "long", cycle, [value], unit=unit, warnings=warnings)


def _row_per_unit(table: Table, upright: Table, options: Options) -> Plan:
    top, *rows = upright.columns
    if not (series := wide.without_summaries(_measurements(rows))):
        raise NoReadings("no_values", "The rows hold no numbers. Give each unit a row of its readings.")
    swapped = options.layout == "swapped" if options.layout else wide.is_swapped_once_turned(top, series)
    plan = wide.wide_plan(upright, "swapped" if swapped else "transposed", top, series, _with_numbers(rows))
    taken = set(upright.rows.tolist())
    unread = [c for c in _measurements(table.columns[1:]) if c.number not in taken and c.meaning.role != "unit"]
    if unread:
        message = f"Left out, since no cycle heads them: {listed(map(quoted, table.labels(unread)))}."
        plan.warnings.append(Notice("skipped_columns", message))
    return plan


def _margin(table: Table) -> list[Column]:
    """Notes at the side: a few cells, with no heading or past an empty column."""
    filled = [int((column.kinds != BLANK).sum()) for column in table.columns]
    margin, started, past_a_gap = [], False, False
    for column, count in zip(table.columns, filled, strict=True):
        unheaded = table.is_headed and not (column.heading or column.below)
        if started and count < len(table.rows) / 2 and (unheaded or (past_a_gap and count <= 3)):
            margin.append(column)
        past_a_gap |= started and unheaded and not count
        started |= count > 0
    return margin


def _with_numbers(columns: list[Column]) -> list[Column]:
    return [c for c in columns if (c.kinds == NUMBER).any() and not roles.is_row_label(c) and not c.is_date]


def _measurements(columns: list[Column]) -> list[Column]:
    """Those that could hold a measured condition."""
    return [
        column
        for column in columns
        if column.kind == NUMBER
        and not roles.holds_dates(column)
        and column.meaning.role not in ("countdown", "remark", "statistic")
        and (column.meaning.role, column.meaning.strength) != ("unit", LIKELY)
        and not (column.number == 1 and column.meaning.role != "value" and roles.is_row_label(column))
    ]


def _side_and_series(value: Column | None, free: list[Column]) -> tuple[Column | None, list[Column]]:
    numeric = _measurements(free)
    # With no cycles to go by, a first column with no heading is the side, not an index.
    numeric = [c for c in free[:1] if c.kind == NUMBER and not c.heading and c not in numeric] + numeric
    headed = [column for column in numeric if column.meaning.says("value")]
    side = value or next(iter(headed if len(headed) == 1 else numeric), None)
    return side, without(_measurements(free), [side])


def _value(
    table: Table, free: list[Column], numeric: list[Column], may_be_wide: bool, warnings: list[Notice]
) -> Column:
    # A column that is headed as the values is that, even if it holds none: the message can then name its cells.
    if len(literal := roles.strongest(free, "value", LITERAL)) == 1:
        return literal[0]
    if not any(column.meaning.says("value") for column in numeric):
        numeric = numeric + [c for c in free if c.kind != NUMBER and c.meaning.says("value", SURE)]
    numeric = numeric or [column for column in free if column.kind == NUMBER and column.meaning.role == "statistic"]
    if not numeric:
        found = listed(quoted(table.label(column)) for column in table.columns if column.kind != BLANK)
        advice = "Add one, or set value_column. A count of remaining life is no measurement."
        raise NoReadings("no_values", f"None of the columns ({found}) holds a measured condition. {advice}")
    try:
        return roles.choose_value(table, numeric, warnings)
    except Question as question:
        if may_be_wide and len({column.meaning for column in numeric}) == 1 and not numeric[0].meaning.says("value"):
            message = "Is one of the columns the measured condition, or is each a unit?"
            raise Question(message, question.parameter, question.candidates, {"layout": "wide"}) from None
        raise


def _refuse_raw_log(table: Table, cycle: Column) -> None:
    """A cycler's log has a clock that runs on while the cycle stands still."""
    standing = np.diff(cycle.sample) == 0
    if not cycle.meaning.says("cycle", SURE) or len(standing) < 20 or standing.mean() < 0.9:
        return
    clocks = [c for c in table.columns if c is not cycle and c.meaning.role in ("cycle", "date") and c.kind != BLANK]
    names = [c for c in table.columns if c.meaning.role == "unit" or (c.kind == TEXT and not c.meaning.role)]
    if any(np.mean(np.diff(column.grouping) != 0) > 0.5 and not roles.is_row_label(column) for column in names):
        return  # many units, sorted by cycle
    if any(len(set(clock.texts)) > len(standing) / 2 for clock in clocks):
        one = len(np.unique(cycle.numbers)) == 1
        raise Unreadable(
            "time_series",
            f"This is a time series within {'one cycle' if one else 'cycles'}: {quoted(table.label(cycle))} stays the "
            "same from row to row. A history needs one reading for each of many cycles, such as each cycle's "
            "capacity. Upload the rig's summary by cycle.",
        )
