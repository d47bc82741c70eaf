"""Tables with ages and no values: a row for each life, or a log of a unit that still ran."""

from dataclasses import replace

import numpy as np

from prognostics.notices import Notice
from wearline_files.cells import BLANK, MISSING, TEXT, kinds_of
from wearline_files.dates.headings import Of
from wearline_files.errors import NoReadings, Question
from wearline_files.layout import roles
from wearline_files.layout.date_columns import subject
from wearline_files.layout.marked import has_marks, words_in
from wearline_files.layout.plan import Plan
from wearline_files.marks import FAILED, REMOVED, mentioned
from wearline_files.options import NO_COLUMN, Options
from wearline_files.table import Axis, Column, Table, without
from wearline_files.vocabulary import OUR_KEYS, counts_lives, names_a_life


def plan_lives(
    table: Table,
    free: list[Column],
    marked: list[Column],
    given: tuple[Column | None, Column | None],
    options: Options,
) -> Plan | None:
    """The plan for a table that is unmistakably of lives, or is said to be. Otherwise None.

    `given` holds the columns of units and of cycles that the options name, which are not `free`.
    """
    unit, age = given
    forced = options.layout == "lives"
    free = [column for column in free if column.kind != BLANK or column.role == "value"]
    numeric = [column for column in free if column.is_numeric and not roles.holds_dates(column)]
    counts = [column for column in numeric if counts_lives(column.heading)]
    labels = list(filter(_is_label, numeric)) if table.is_headed or forced else []
    ages = without(numeric, counts + labels) or ([] if table.is_headed else numeric)
    if not forced and (len(ages) + bool(age) > 1 or any(c.meaning.says("value") for c in free)):
        return None
    age = age or _age(table, ages, forced)
    if age is None:
        return None
    remarks = list(filter(has_marks, free))
    has_status = any(column.kinds.any() for column in marked + remarks) or bool(_marks_in(age))
    has_status |= isinstance(age, Axis) and subject(age) == Of.REMOVAL
    if not (forced or has_status or _has_only_our_keys(table) or unmarked_failed(age)):
        return None
    if unit is None and options.unit_column != NO_COLUMN:
        unit = _names(table, without(free, [age, *counts, *remarks]))
    warnings = []
    if unit and not (forced or _names_each_row(unit)):
        if counts:
            return None  # in a unit's log, a count is a measurement
        if unused := [c for c in without(free, [unit, age, *remarks]) if not c.is_date]:
            message = f"No values were found. If {table.quote(*unused)} has them, set value_column."
            warnings.append(Notice("guessed_layout", message))
    count = next(iter(counts), None)
    return Plan(table, "lives", age, [], unit=unit, warnings=warnings, count=count)


def plan_register(table: Table, unit: Column | None) -> Plan | None:
    """The plan for a list of units with their dates of service, and neither dates nor ages."""
    has_ages = any(c.role == "cycle" or names_a_life(c.heading) for c in table.filled)
    if not table.in_service or table.top or table.sensor or has_ages:
        return None
    named = roles.strongest(table.filled, "unit") or [c for c in table.filled if c.kind == TEXT]
    unit = unit or next(iter(named), None)
    if not (unit and _names_each_row(unit)):
        return None
    message = (
        "A table with no readings gives only dates of service: its other columns were left out."
    )
    warnings = [Notice("skipped_columns", message)] if table.channels else []
    table = replace(table, channels=[])
    return Plan(table, "lives", Column.blank(len(table.rows)), [], unit=unit, warnings=warnings)


def stack_lives(table: Table) -> Table:
    """Makes a row of each life, of a table with a column of failures and one of suspensions."""
    ends = {mentioned(column.heading): column for column in table.filled if column.is_numeric}
    if ends.keys() != {FAILED, REMOVED} or table.sensor:
        return table
    failed, removed = ends[FAILED], ends[REMOVED]
    others = without(table.filled, [failed, removed])
    if any(column.is_numeric and column.role != "unit" for column in others):
        return table
    if any(set(column.numbers) <= {0, 1} for column in ends.values()):
        return table  # flags
    kinds = np.r_[failed.kinds, removed.kinds]
    filled = kinds > MISSING
    rows = np.tile(np.arange(len(table.rows)), 2)[filled]
    if others and len(set(rows)) < len(rows):
        return table  # a named unit has one end
    outcomes = np.repeat(["failed", "removed"], len(table.rows)).astype(object)[filled]
    columns = [
        *(column.take(rows) for column in others),
        Column(failed.number, "age", np.r_[failed.cells, removed.cells][filled], kinds[filled]),
        Column(removed.number, "status", outcomes, kinds_of(outcomes)),
    ]
    return replace(table.take(rows), columns=columns)


def unmarked_failed(age: Column) -> bool:
    """Whether ages with no mark are failures: under `hours to failure`, or beside `1200+`."""
    if names_a_life(age.heading) and (mentioned(age.heading) & FAILED or age.meaning.term == "ttf"):
        steps = np.diff(age.numbers)
        counts_down = (
            len(steps) > 2 and np.mean(steps == np.median(steps)) > 0.5 and steps.min() < 0
        )
        return not counts_down
    return _marks_in(age) == {REMOVED}


def _marks_in(age: Column) -> set[int]:
    return {mark for _, mark in age.marked_numbers.values()}


def ask_if_lives(table: Table) -> None:
    """Asks of a table with no values, unless a unit has several rows, as a log of values has."""
    ages = [c for c in table.filled if c.meaning.says("cycle") or names_a_life(c.heading)]
    names = [c for c in without(table.filled, ages) if c.role == "unit" or c.kind == TEXT]
    if len(ages) == 1 and ages[0].is_numeric and (not names or any(map(_names_each_row, names))):
        message = f"The table has {table.quote(*ages)} and no values."
        message += " Add a column of values, or take each row as a unit's age."
        raise Question(message, "layout", ["lives"]) from None


def warn_if_lives(plan: Plan) -> None:
    """Warns where a table's values may be the outcomes of lives, or a fact about each."""
    values = next((c for c in plan.series if set(c.numbers) == {0, 1}), plan.series[0])
    if values.meaning.says("value") or len(plan.table.rows) < 3:
        return
    if set(values.numbers) == {0, 1}:
        advice = "If it says which units failed, set outcome_column to it."
    elif plan.marked and plan.unit and _names_each_row(plan.unit):
        advice = "If it measures no wear, name it in condition_columns, or set layout to 'lives'."
    else:
        return
    message = f"Values were taken from {plan.table.quote(values)}."
    plan.warnings.append(Notice("guessed_layout", f"{message} {advice}"))


def _is_label(column: Column) -> bool:
    """Whether its numbers name units or rows."""
    return (column.role in ("unit", "remark") and column.is_whole) or roles.is_row_label(column)


def _age(table: Table, ages: list[Column], forced: bool) -> Column | None:
    """The column of ages. A count of remaining life is none."""
    ages = [c for c in ages if c.role in ("", "cycle") or names_a_life(c.heading)]
    best = [c for c in ages if c.meaning.says("cycle") or names_a_life(c.heading)] or ages
    if len(best) > 1:
        raise Question("Several columns could hold the ages.", "cycle_column", table.labels(best))
    if forced and not best:
        message = f"None of the columns ({table.quote(*table.filled)}) holds ages."
        raise NoReadings("no_cycles", f"{message} Add one, or set cycle_column.")
    return best[0] if best else None


def _has_only_our_keys(table: Table) -> bool:
    """Whether it is JSON in which no key can be a misspelled `value`."""
    return table.exact and table.is_own and {c.heading for c in table.columns} <= OUR_KEYS


def _names(table: Table, free: list[Column]) -> Column | None:
    """The column of names. None if each row is a life with no name."""
    texts = [column for column in free if column.kind == TEXT and not column.role]
    texts = [column for column in texts if len(words_in(column)) > 1 or len(table.rows) == 1]
    if named := roles.strongest(free, "unit") or list(filter(_names_each_row, texts)):
        return max(named, key=lambda column: column.distinct)
    if texts:
        message = f"{table.quote(texts[0])} may name units, or each row may be a life of its own."
        raise Question(message, "unit_column", [*table.labels(texts), NO_COLUMN])
    return None


def _names_each_row(column: Column) -> bool:
    """Whether hardly a name comes twice."""
    return column.distinct >= 0.9 * len(column.texts)
