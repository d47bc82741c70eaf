"""Tables with a column, or a row, for each unit."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from prognostics.notices import Notice, listed, quoted
from wearline_files import limits
from wearline_files.cells import BLANK, NUMBER, TEXT, kinds_of, name_of
from wearline_files.errors import Question, Unreadable
from wearline_files.layout.plan import Plan
from wearline_files.numerals import rough_number, split_numeral
from wearline_files.options import Layout
from wearline_files.summaries import summary_columns
from wearline_files.suspect_values import is_code
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import (
    HINT,
    LIKELY,
    SURE,
    is_measure,
    meaning_of,
    mentions_a_statistic,
    without_measure,
    words_of,
)

_CYCLE_HEADING = re.compile(r"([^\W\d_]*)[\s_=:]*(\d[\d.,' ]*?)[\s_]*([^\W\d_]*)")
_AT_THE_START = ("initial", "baseline", "new", "as new")


def unit_names(series: list[Column]) -> list[str]:
    """From the row of the header in which the columns differ, less a measure that they share."""
    for names in ([c.heading for c in series], [c.above for c in series], [c.below for c in series]):
        if all(names) and len(set(names)) == len(names):
            bare = [without_measure(name) for name in names]
            shared = len({name.removeprefix(stem) for name, stem in zip(names, bare, strict=True)}) == 1
            return bare if shared and all(bare) else names
    counts = Counter(column.heading for column in series if column.heading)
    if twice := [heading for heading, count in counts.items() if count > 1 and not meaning_of(heading).role]:
        raise Unreadable("repeated_heading", f"Two units are called {quoted(twice[0])}. Give each its own name.")
    return [c.heading if counts[c.heading] == 1 else f"column {c.number}" for c in series]


def unit_columns(numeric: list[Column]) -> list[Column]:
    """Those of the columns that are each a unit; none where they are different quantities."""
    if len(numeric) < 2:
        return []
    numeric = without_summaries(numeric)
    pairs = list(zip(numeric, unit_names(numeric), strict=True))
    if len({column.meaning.term for column in numeric}) > 1 and any(name.startswith("column ") for _, name in pairs):
        return []
    series = [(column, name) for column, name in pairs if not _is_quantity(name)]
    others = [meaning_of(name) for _, name in pairs if _is_quantity(name)]
    if len(series) < 2 or any(meaning.says("value") for meaning in others) or len(others) >= len(series):
        return []
    if len({meaning_of(name).term for _, name in series if meaning_of(name).role == "value"}) > 1:
        return []
    columns = [column for column, _ in series]
    identifiers = all(column.heading and _is_identifier(name) for column, name in series)
    symbols = all(re.fullmatch(r"[A-Za-z]\d{0,2}", name) for _, name in series)
    # Units of one fleet have values of one size. The less the headings look like names, the more that has to show.
    return columns if _are_alike(columns, 2 if not identifiers else 30 if symbols else 1e4) else []


def without_summaries(series: list[Column]) -> list[Column]:
    """Known by their headings, if few are so headed, or by their numbers. `S3` is a unit, whatever its numbers."""
    headed = [column for column in series if mentions_a_statistic(column.heading)]
    series = without(series, headed) if len(headed) < len(series) / 2 else series
    may_be = [not _is_identifier(column.heading or column.below) for column in series]
    return without(series, summary_columns(series, may_be))


def _is_quantity(name: str) -> bool:
    """`Capacity` and `Sensor 2` are, `Capacity B5` and `T1` are not."""
    meaning = meaning_of(name)
    if meaning.role == "value" and meaning.strength >= LIKELY:
        return not (len(words_of(name)) > 1 and _is_identifier(name))
    if meaning.role == "cycle" and meaning.strength == HINT and len(words_of(name)) <= 3 and _is_identifier(name):
        return False
    return meaning.role not in ("", "unit") and len(name) > 1 and not (meaning.strength == HINT and _is_specimen(name))


def _is_specimen(name: str) -> bool:
    return any(meaning_of(word).says("unit", SURE) for word in words_of(name)) and _is_identifier(name)


def _is_identifier(name: str) -> bool:
    return any(word.isdigit() or len(word) == 1 for word in words_of(name))


def _are_alike(columns: list[Column], factor: float) -> bool:
    readings = [column.numbers[~is_code(column.numbers)] for column in columns]
    sizes = [float(np.abs(numbers).max()) for numbers in readings if numbers.any()]
    return not sizes or max(sizes) <= factor * min(sizes)


def wide_plan(table: Table, layout: Layout, side: Column, series: list[Column], spare: list[Column]) -> Plan:
    names, warnings = unit_names(series), []
    if left_out := without(spare, series):
        message = f"Not taken as units: {listed(map(quoted, table.labels(left_out)))}."
        warnings.append(Notice("skipped_columns", message))
    if not all(column.heading for column in series) or (layout == "wide" and not all(map(_is_identifier, names))):
        message = f"Each of {listed(map(quoted, names))} was taken as a unit. If they are not, set value_column."
        warnings.append(Notice("guessed_layout", message))
    return Plan(table, layout, side, series, names, warnings=warnings)


def is_swapped(side: Column, series: list[Column]) -> bool:
    """Whether the side holds values and the cells cycles, where its heading does not say "cycles"."""
    ordered = all(c.rises or np.all(np.diff(c.numbers) < 0) for c in series)
    if not ordered or any(column.numbers.min(initial=0) < 0 for column in series):
        return False
    if side.meaning.says("value", HINT) or meaning_of(series[0].above).says("cycle"):
        return True
    if all(column.rises for column in series) and all(c.is_whole for c in series) >= side.is_whole:
        message = (
            "The first column may hold cycles with values in the cells (wide), or values with cycles in the cells."
        )
        raise Question(message, "layout", ["wide", "swapped"])
    return False


def is_swapped_once_turned(side: Column, series: list[Column]) -> bool:
    """The same, where the side was the top row. Bare numbers there are cycles, unless the cells look far more so."""
    if side.meaning.says("cycle") or not all(column.rises for column in series):
        return False
    if side.meaning.says("value"):
        return True
    largest = max((column.numbers.max(initial=0) for column in series), default=0)
    if all(column.is_whole for column in series) and (not side.is_whole or largest > 30 * side.numbers.max(initial=0)):
        message = (
            "The top row may hold cycles with values in the cells (transposed), or values with cycles in the cells."
        )
        raise Question(message, "layout", ["transposed", "swapped"])
    return False


def _cycle_in(heading: str) -> str | None:
    """`100` from `100`, `Cycle 100`, `t=100` or `100 h`."""
    if split_numeral(heading):
        return heading
    if not (parts := _CYCLE_HEADING.fullmatch(without_measure(heading)[:60])) or not split_numeral(parts[2]):
        return None
    return parts[2] if all(meaning_of(word).role == "cycle" for word in (parts[1], parts[3]) if word) else None


def turned(table: Table, unit: Column | None, *, forced: bool) -> Table | None:
    """A table with a row per unit and cycles along the top, as one with a column per unit."""
    readings = [(column, cycle) for column in table.columns if (cycle := _cycle_in(column.heading))]
    if readings and rough_number(readings[0][1]) > 0:
        before = [c for c in table.columns if c.number == readings[0][0].number - 1 and c.kind == NUMBER]
        readings = [(c, "0") for c in before if without_measure(c.heading).lower() in _AT_THE_START] + readings
    others = [c for c in without(table.columns, (column for column, _ in readings)) if c.kind != BLANK]
    named = [c for c in others if c.meaning.role == "unit"] or [c for c in others if c.kind == TEXT]
    unit = unit or next(iter(named or (others if forced else [])), None)
    counted = any(column.kind == NUMBER and column.meaning.says("cycle") for column in others)
    if unit is None or len(readings) < 2 or (counted and not forced):
        if forced:
            raise Unreadable("no_cycles", "A transposed table needs units down the side and cycles along the top.")
        return None
    limits.check_count(len(table.rows), limits.UNITS, "units")
    cells = np.stack([column.cells for column, _ in readings], axis=1)
    kinds = np.stack([column.kinds for column, _ in readings], axis=1)
    cycles = np.array([cycle for _, cycle in readings], dtype=object)
    columns = [Column(0, _top_row_heading(unit, readings[0][0]), cycles, kinds_of(cycles))] + [
        Column(int(number), name_of(name), cells[row], kinds[row])
        for row, (number, name) in enumerate(zip(table.rows, unit.cells, strict=True))
    ]
    return replace(table, columns=columns, rows=np.array([column.number for column, _ in readings]), row_word="column")


def _top_row_heading(corner: Column, first: Column) -> str:
    numeral = split_numeral(first.heading)
    if numeral and is_measure(numeral.measure):
        return "value"
    named = not numeral or numeral.measure or corner.meaning.says("cycle") or meaning_of(first.above).says("cycle")
    return "cycle" if named else "top"
