"""Tables that stand side by side: a cycle and a value column for each unit."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from wearline_files.cells import BLANK, NUMBER
from wearline_files.table import Column, Table
from wearline_files.vocabulary import without_measure, words_of

_COPY_SUFFIX = re.compile(r"\.\d+$")


def split_side_by_side(table: Table) -> list[Table]:
    """The table itself where it is one."""
    columns = [column for column in table.columns if column.heading or column.kind != BLANK]
    groups = _by_repeated_headings(columns) or _by_cycle_columns(columns) or _by_shared_cycles(columns)
    if not groups or _differ_in_measure_only([group[1].heading for group in groups]):
        return [table]
    return [replace(table, columns=group, title=name) for group, name in zip(groups, _names(groups), strict=True)]


def _differ_in_measure_only(headings: list[str]) -> bool:
    """`Capacity (Ah)` and `Capacity (%)` are of one unit."""
    return len(set(headings)) > 1 and len(set(map(without_measure, headings))) == 1


def _by_repeated_headings(columns: list[Column]) -> list[list[Column]]:
    """`cycle, value, cycle, value`, in any language. Pandas numbers the copies: `cycle.1`."""
    stems = [_COPY_SUFFIX.sub("", column.heading) for column in columns]
    starts = [index for index, stem in enumerate(stems) if stem and stem == stems[0]]
    if len(starts) < 2 or min(b - a for a, b in pairwise([*starts, len(columns)])) < 2:
        return []
    # In `cycle, B1.1, cycle, B1.2` the suffix belongs to a name.
    firsts = {column.heading for column in columns[: starts[1]]}
    plain = [replace(c, heading=stem) if stem in firsts else c for c, stem in zip(columns, stems, strict=True)]
    return [plain[a:b] for a, b in pairwise([*starts, len(columns)])]


def _by_cycle_columns(columns: list[Column]) -> list[list[Column]]:
    """`A cycles, A wear, B cycles, B wear`, or `N1, a1, N2, a2`."""
    starts = [index for index, column in enumerate(columns) if _could_count_cycles(column)]
    widths = {b - a for a, b in pairwise([*starts, len(columns)])}
    if len(starts) < 2 or starts[0] or len(widths) > 1 or widths == {1}:
        return []
    groups = [columns[a:b] for a, b in pairwise([*starts, len(columns)])]
    names = _differences([group[0].heading for group in groups])
    alike = len({tuple(column.meaning.term for column in group[:2]) for group in groups}) == 1
    if not alike or not all(
        _is_identifier(name) or name in g[1].heading for name, g in zip(names, groups, strict=True)
    ):
        return []
    return groups


def _by_shared_cycles(columns: list[Column]) -> list[list[Column]]:
    """`cycle`, and then the same few quantities for each unit."""
    if len(columns) < 5 or not columns[0].meaning.says("cycle"):
        return []
    side, *rest = columns
    kinds = [column.meaning.term if column.meaning.role == "value" else column.heading for column in rest]
    period = kinds.index(kinds[0], 1) if kinds[0] in kinds[1:] else 0
    if period < 2 or kinds != kinds[:period] * (len(kinds) // period):
        return []
    groups = [rest[start : start + period] for start in range(0, len(rest), period)]
    names = _differences([group[0].heading for group in groups])
    if not all(map(_is_identifier, names)):
        return []
    return [
        [replace(side, above=group[0].above or name), *(_less(column, name) for column in group)]
        for group, name in zip(groups, names, strict=True)
    ]


def _less(column: Column, name: str) -> Column:
    """Without the unit's name in its heading, so that one value_column fits every unit."""
    return replace(column, heading=re.sub(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", "", column.heading).strip(" _-"))


def _could_count_cycles(column: Column) -> bool:
    words = words_of(column.heading)
    symbol = len(words) == 2 and words[0] in ("n", "t", "x") and words[1].isdigit()
    return column.kind == NUMBER and (column.meaning.role == "cycle" or symbol)


def _is_identifier(name: str) -> bool:
    return len(name) <= 2 or any(map(str.isdigit, name))


def _names(groups: list[list[Column]]) -> list[str]:
    """From the first part of the header in which all the groups differ."""
    options = [
        [next((column.above for column in group if column.above), "") for group in groups],
        _differences([group[0].heading for group in groups]),
        [without_measure(group[1].heading) for group in groups],
        [next((column.below for column in reversed(group) if column.below), "") for group in groups],
        [f"column {group[1].number}" for group in groups],
    ]
    return next(names for names in options if all(names) and len(set(names)) == len(names))


def _differences(headings: list[str]) -> list[str]:
    """`B5` and `B6` from `B5 cycles` and `B6 cycles`: what is left without the words that all share."""
    pieces = [re.split(r"([\s_.:-]+)", without_measure(heading)) for heading in headings]
    lead = _shared(pieces)
    tail = _shared([parts[lead:][::-1] for parts in pieces])
    rests = ["".join(parts[lead : len(parts) - tail]) for parts in pieces]
    numbered = [re.fullmatch(r"[^\W\d]+(\d+)", rest) for rest in rests]
    return rests if lead or tail or not all(numbered) else [match[1] for match in numbered if match]


def _shared(pieces: list[list[str]]) -> int:
    """How many pieces all start with."""
    return len(list(takewhile(lambda same: len(set(same)) == 1, zip(*pieces, strict=False))))
