"""Which column holds the units' names."""

import numpy as np

from prognostics.notices import quoted
from wearline_files.cells import BLANK, NUMBER, TEXT, text_of
from wearline_files.errors import Question
from wearline_files.layout.roles import is_row_label, named_column, strongest
from wearline_files.options import Options
from wearline_files.table import Column, Table, without
from wearline_files.vocabulary import LIKELY, LITERAL, is_measure

_SEARCHED = 50_000
"""Rows in which to look for a cycle that comes again. The first unit alone may fill a column's sample."""


def named_unit(table: Table, wanted: str | None) -> Column | None:
    """`batch+cell` joins two columns."""
    if wanted and 0 < wanted.count("+") < 4 and wanted not in (column.heading for column in table.columns):
        pieces = [named_column(table, "unit_column", piece) for piece in wanted.split("+")]
        return _joined(table, [piece for piece in pieces if piece])
    return named_column(table, "unit_column", wanted)


def _joined(table: Table, columns: list[Column]) -> Column:
    rows = zip(*(map(text_of, column.cells) for column in columns), strict=True)
    cells = np.array([" ".join(row).strip() for row in rows], dtype=object)
    return Column(
        columns[0].number, "+".join(table.labels(columns)), cells, np.where(cells == "", BLANK, TEXT).astype(np.uint8)
    )


def choose_unit(table: Table, free: list[Column], cycle: Column | None, options: Options) -> Column | None:
    """None for a table of one unit, or of a column per unit."""
    literal = strongest(free, "unit", LITERAL)
    filled = [c for c in free if c.kind != BLANK or (c in literal and (table.exact or any(c.texts)))]
    named = [column for column in filled if column.meaning.role == "unit" and not _holds_readings(column)]
    # "Unit" may also head a column of mm or Ah.
    if len(named) > 1 or not table.exact:
        named = [column for column in named if not _holds_measures(column)]
    if cycle and cycle.rises and len(cycle.numbers) > 1:
        counters = [
            c for c in named if is_row_label(c) and (c.meaning.strength == LIKELY or c.meaning.term == "sample")
        ]
        named = without(named, counters)
        if not named and len(table.rows) < 6 and options.unit is None:
            _ask_if_units([column for column in counters if column.meaning.term in ("id", "sample")], table)
    if literal := strongest(named, "unit", LITERAL):
        named = literal
    elif not named:
        return _unnamed_unit(table, filled, cycle, options)
    fitting = _that_part_the_cycles(named, cycle) or named
    best = strongest(fitting, "unit")
    if len({column.grouping for column in best}) > 1:
        raise Question("Several columns could hold the units' names.", "unit_column", table.labels(fitting))
    chosen = max(best, key=lambda column: column.kind == TEXT)
    written_once = np.mean(chosen.kinds == BLANK) > 0.5
    if cycle and not (options.repeats or written_once) and not _that_part_the_cycles([chosen], cycle):
        groups = [c for c in without(filled, [chosen]) if c.heading and len(set(c.texts)) <= len(c.texts) / 2]
        if pairs := _that_part_the_cycles([_joined(table, [group, chosen]) for group in groups[:20]], cycle):
            message = f"Cycles repeat within each {quoted(table.label(chosen))}. A unit may take two columns to name."
            raise Question(message, "unit_column", [*(pair.heading for pair in pairs), table.label(chosen)])
    return chosen


def _ask_if_units(columns: list[Column], table: Table) -> None:
    if columns:
        message = f"{quoted(table.label(columns[0]))} may hold units' names, or this may all be one unit."
        raise Question(message, "unit_column", table.labels(columns), {"unit": "unit 1"})


def _holds_readings(column: Column) -> bool:
    """A column headed `Pump` may be that pump's."""
    varied = column.kind == NUMBER and not column.is_whole and len(set(column.texts)) > 0.8 * len(column.texts)
    return varied and (bool(column.below) or column.meaning.strength < LITERAL)


def _holds_measures(column: Column) -> bool:
    return all(is_measure(text) and text not in ("G", "M") for text in column.texts if text)


def _that_part_the_cycles(columns: list[Column], cycle: Column | None) -> list[Column]:
    """Those within whose groups hardly a cycle comes twice."""
    if cycle is None:
        return []
    return [column for column in columns if not _repeat(column, cycle)]


def _repeat(*columns: Column) -> bool:
    rows = list(zip(*(column.cells[:_SEARCHED] for column in columns), strict=True))
    return len(set(rows)) < 0.9 * len(rows)


def _unnamed_unit(table: Table, filled: list[Column], cycle: Column | None, options: Options) -> Column | None:
    """No heading says "unit", so the cells have to."""
    plain = [c for c in filled if c.meaning.role in ("", "unit") and not (is_row_label(c) and table.is_headed)]
    words = [c for c in plain if c.kind == TEXT and not _holds_measures(c)]
    # Notes at the side have no heading and fill few rows; names written once for each unit start in the first.
    words = [c for c in words if c.kinds[0] != BLANK and (c.number <= 2 or np.mean(c.kinds != BLANK) > 0.9)]
    numbers = [c for c in plain if c.kind == NUMBER and c.is_whole and len(set(c.texts)) <= len(c.texts) / 2]
    spare = sum(column.kind == NUMBER for column in filled) - (cycle is None) > 1
    if cycle is None:
        candidates = words or [c for c in numbers[:1] if spare and c is filled[0]]
    elif _repeat(cycle):
        candidates = _that_part_the_cycles(words, cycle) or _that_part_the_cycles(numbers if spare else [], cycle)
        candidates = candidates or words
    elif options.unit is not None:
        candidates = []
    else:
        candidates = [c for c in words if c.number < cycle.number or not cycle.rises]
        doubtful = candidates and (cycle.rises or candidates[0].number > cycle.number)
        if doubtful and candidates[0].heading and len(set(candidates[0].texts)) > 1:
            _ask_if_units(candidates, table)
    if len({column.grouping for column in candidates}) > 1:
        raise Question("Several columns could hold the units' names.", "unit_column", table.labels(candidates))
    return candidates[0] if candidates else None
