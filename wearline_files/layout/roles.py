"""Which column holds the cycles, and which the values."""

import numpy as np

from prognostics.notices import Notice, listed, quoted
from wearline_files.cells import BLANK, DATE, NUMBER
from wearline_files.dates import are_time_stamps
from wearline_files.errors import NoReadings, Question, Unreadable
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import HINT, LIKELY, LITERAL, SURE, without_measure


class NoSuchColumn(Question):
    """Its table is skipped where the file has others that do have the column."""


def named_column(table: Table, parameter: str, wanted: str | None) -> Column | None:
    """By heading, more and more loosely, and then by number."""
    if wanted is None:
        return None
    loose = wanted.strip().casefold()
    for matches in (
        [column for column in table.columns if column.heading == wanted != ""],
        [column for column in table.columns if column.heading.casefold() == loose != ""],
        [column for column in table.columns if without_measure(column.heading).casefold() == loose != ""],
        [column for column in table.columns if loose in (str(column.number), f"column {column.number}")],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise Question(f"Several columns are called {quoted(wanted)}.", parameter, table.labels(matches))
    filled = [column for column in table.columns if column.kind != BLANK]
    raise NoSuchColumn(f"No column is called {quoted(wanted)}.", parameter, table.labels(filled))


def strongest(columns: list[Column], role: str, least: int = HINT) -> list[Column]:
    best = max((column.meaning.strength for column in columns if column.meaning.role == role), default=0)
    return [c for c in columns if c.meaning.role == role and c.meaning.strength == best >= least]


def is_row_label(column: Column) -> bool:
    """An index, as pandas and R write one."""
    if column.kind == NUMBER:
        counts = len(column.numbers) > 1 and bool(np.all(np.diff(column.numbers) == 1)) and column.numbers[0] <= 1
        unnamed = not column.heading and column.number == 1 and column.is_whole
        return (column.meaning.role in ("remark", "unit") and (counts or column.meaning.role == "remark")) or unnamed
    return not column.heading and len(set(column.texts)) == len(column.texts) > 1


def holds_dates(column: Column) -> bool:
    meaning = column.meaning
    if column.kind != NUMBER or meaning.says("cycle", SURE) or meaning.role not in ("", "cycle"):
        return column.is_date
    numbers = column.numbers
    years = meaning.term == "year" and np.all((numbers > 1950) & (numbers < 2100))
    # Excel's days since 1900, from 2000 to 2050.
    serials = meaning.term in ("time", "day") and np.all((numbers > 36_526) & (numbers < 54_789))
    return bool(years or (serials and len(numbers) > 1) or are_time_stamps(numbers))


def headed_cycle(table: Table, free: list[Column]) -> Column | None:
    """The column whose heading says that it counts cycles."""
    usable = [c for c in free if (c.kind == NUMBER and not holds_dates(c)) or c.meaning.says("cycle", SURE)]
    best = strongest([c for c in usable if c.kind != DATE], "cycle", LIKELY)
    if len({tuple(column.texts) for column in best}) > 1:
        raise Question("Several columns could hold the cycles.", "cycle_column", table.labels(best))
    return best[0] if best else None


def guess_cycle(table: Table, free: list[Column], unit: Column | None, *, has_value: bool) -> Column:
    """No heading says "cycle": it is a column that rises within each unit."""
    numeric = [c for c in free if c.kind == NUMBER and not holds_dates(c) and c.meaning.role != "countdown"]
    count = len(numeric) + has_value
    dates = [column for column in free if holds_dates(column)]
    possible = [
        c for c in numeric if c.meaning.role in ("", "cycle", "remark", "unit") and c.numbers.min(initial=0) >= 0
    ]
    if dates and not strongest(possible, "cycle") and (count < 2 or table.is_headed):
        return dates[0]
    if count < 2:
        raise _no_cycles(table)
    if count > 2:
        possible = [c for c in possible if not (is_row_label(c) and table.is_headed and unit)] or possible
    rising = [column for column in possible if _rises_within(column, unit)]
    best = strongest(rising, "cycle") or [c for c in rising if c.is_whole or c is numeric[0]] or rising
    best = best or [c for c in possible[:1] if c.is_whole and c is numeric[0] and count == 2]
    if not best:
        if not possible:
            raise _no_cycles(table)
        raise Question("No heading says which column holds the cycles.", "cycle_column", table.labels(numeric))
    if len(numeric) == 2 and len(best) == 2 and best[1].is_whole and not best[0].is_whole:
        raise Question("Either column could hold the cycles.", "cycle_column", table.labels(best))
    if len(best) > 1 and best[0] is not numeric[0]:
        raise Question("No heading says which column holds the cycles.", "cycle_column", table.labels(best))
    return best[0]


def _no_cycles(table: Table) -> Unreadable:
    found = listed(quoted(table.label(column)) for column in table.columns if column.kind != BLANK)
    return NoReadings(
        "no_cycles",
        f"A table needs a column of cycles and one of values, but its columns are {found}. "
        "Add the one that is missing, or set cycle_column and value_column.",
    )


def _rises_within(column: Column, unit: Column | None) -> bool:
    if unit is None:
        return column.rises
    groups = np.array(unit.grouping)
    order = np.argsort(groups, kind="stable")
    steps = np.diff(column.sample[order])[np.diff(groups[order]) == 0]
    return bool(np.sum(steps <= 0) <= len(steps) // 8)


def choose_value(table: Table, numeric: list[Column], warnings: list[Notice]) -> Column:
    if len(numeric) == 1 and numeric[0].meaning.role != "cycle":
        return numeric[0]
    best = strongest(numeric, "value", LIKELY)
    if len(best) != 1:
        ranked = best + without(numeric, best)
        raise Question("Which column holds the measured condition?", "value_column", table.labels(ranked))
    rivals = [c for c in numeric if c is not best[0] and c.meaning.says("value")]
    if rivals and best[0].meaning.strength < LITERAL:
        message = (
            f"The values were taken from {quoted(table.label(best[0]))}, not from "
            f"{listed(map(quoted, table.labels(rivals)))}. Set value_column to choose another."
        )
        warnings.append(Notice("chose_column", message))
    return best[0]
