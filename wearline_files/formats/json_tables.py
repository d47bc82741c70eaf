"""JSON and JSON Lines: rows, columns, pandas' orients, and readings nested under their units."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from prognostics.notices import quoted
from wearline_files import limits
from wearline_files.cells import kinds_of
from wearline_files.errors import Unreadable
from wearline_files.grid import Grid
from wearline_files.marks import heading_of
from wearline_files.numerals import PLAIN
from wearline_files.table import Column, Table
from wearline_files.vocabulary import (
    CHANNEL_KEYS,
    LITERAL,
    OUR_KEYS,
    SURE,
    declared_channel,
    meaning_of,
)

_Record = dict[str, Any]
# Keys that are no unit's name: they hold the table, its settings, or one unit's readings.
_WRAPPERS = {"data", "rows", "items", "records", "results", "units"}
_WRAPPERS |= {"measurements", "readings", "histories", "history"}
_SETTINGS = {"meta", "metadata", "info", "header", "settings", "config", "conditions", "parameters"}
_PARTS = {"summary", "cycles", "inspections", "points", "values", "series", "log"}
_NESTED = {dict, list}
_SHOWN_AS: dict[type, str] = {list: "[...]", dict: "{...}"}
_DEPTH = 8  # more than any real export nests, and far from the recursion limit
_BETWEEN_DOCUMENTS = re.compile(r"[\s,]*")


class _Unusable:
    """A cell that is neither a name nor a number, and must not pass for one as `true` would."""

    def __init__(self, item: object) -> None:
        self.text = _SHOWN_AS.get(type(item)) or json.dumps(item)

    def __str__(self) -> str:
        return self.text


def is_json(text: str) -> bool:
    """Whether the text starts as JSON does. An instrument's `[Header]` line does not."""
    return bool(re.match(r'\s*(?:\{\s*(?:["\'}]|$)|\[\s*(?:[\[\]{"]|$|-?[\d.]+\s*[,\]]))', text))


def read_json(text: str, named: Collection[str], dated: bool) -> Table | Grid:
    """A table whose headings are the keys; or a grid, if the JSON is only a list of lists.

    The keys that the options have `named` are no misspellings. If `dated`, a row may have a date
    in place of `cycle`.
    """
    limits.check_count(text.count("{") + text.count("["), 2 * limits.ROWS, "objects and lists")
    limits.check_count(text.count(","), limits.CELLS, "cells")
    document = _parse(text)
    if isinstance(document, list) and document and all(map(_is_flat_list, document)):
        return Grid.of(document)
    columns = _pandas_columns(document) if isinstance(document, dict) else None
    if columns:
        return _table(columns)
    records = []
    cells = 0
    for record in _records(document, {}, 0):
        # Each has a copy of the fields around it, so they can far outgrow the file.
        cells += len(record)
        limits.check_count(cells, limits.CELLS, "cells")
        records.append(record)
    keys = Counter(chain.from_iterable(records))
    limits.check_shape(len(records), len(keys))
    for key, count in keys.items():
        meaning = meaning_of(key)
        is_optional = meaning.role == "date" or (dated and key == "cycle" and "measured_at" in keys)
        if count < len(records) and meaning.strength == LITERAL and not is_optional:
            _check_omissions(records, key, {*named, *CHANNEL_KEYS, *filter(declared_channel, keys)})
    table = _table({key: [record.get(key) for record in records] for key in keys})
    omitted = [row for row, record in enumerate(records, 1) if "value" not in record]
    return replace(table, omitted=omitted)


def _check_omissions(records: list[_Record], key: str, known: set[str]) -> None:
    """Only `value` may be left out, and not by a row with a key that could be its misspelling."""
    usual = OUR_KEYS.union(known, *(record for record in records if key in record))
    for row, record in enumerate(records, 1):
        if key in record:
            continue
        strange = [other for other in record if other not in usual and not heading_of(other)]
        if strange or key != "value":
            message = f"Row {row} has no {quoted(key)}"
            message += f", but it has {quoted(strange[0])}." if strange else "."
            raise Unreadable("missing_field", f"{message} Give each row the same fields.")


def _parse(text: str) -> Any:
    """The text's one document, or a list of them if it has several, as JSON Lines does."""
    # A hook written in Python also lets other threads run during a long parse.
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    documents = []
    position = len(text) - len(text.lstrip())
    try:
        while position < len(text):
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
            if gap := _BETWEEN_DOCUMENTS.match(text, position):
                position = gap.end()
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise _bad_json(f"The JSON breaks at {where}: {error.msg}. Mend it there.") from None
    except Unreadable:
        raise
    except (RecursionError, ValueError):
        raise _unknown_shape() from None
    return documents[0] if len(documents) == 1 else documents


def _object(pairs: list[tuple[str, Any]]) -> _Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise _bad_json(f"A JSON object has the key {quoted(key)} twice. Keep one.")
    return record


def _bad_json(message: str) -> Unreadable:
    return Unreadable("bad_json", message)


def _unknown_shape() -> Unreadable:
    example = '[{"unit": "A", "cycle": 1, "value": 1.5}]'
    return _bad_json(f"This JSON is not a table of readings. Send rows such as {example}.")


def _is_flat_list(node: Any) -> bool:
    return isinstance(node, list) and _NESTED.isdisjoint(map(type, node))


def _is_flat_object(node: Any) -> bool:
    return isinstance(node, dict) and _NESTED.isdisjoint(map(type, node.values()))


def _pandas_columns(document: _Record) -> dict[str, list[Any]] | None:
    """The columns of pandas' `split`, `columns` or `index` orient, or None for other shapes.

    The row labels become a column with no heading.
    """
    data: Any = document.get("data")
    headings: Any = document.get("columns")
    if _is_flat_list(headings) and isinstance(data, list) and all(map(_is_flat_list, data)):
        headings = list(map(str, headings))
        if any(len(row) != len(headings) for row in data) or len(set(headings)) < len(headings):
            raise _unknown_shape()
        index = document.get("index")
        labels = {"": index} if isinstance(index, list) and len(index) == len(data) else {}
        return labels | {heading: [row[i] for row in data] for i, heading in enumerate(headings)}
    if not document or not all(map(_is_flat_object, document.values())):
        return None
    outer = list(document)
    inner = list(dict.fromkeys(chain.from_iterable(document.values())))
    limits.check_count(len(outer) * len(inner), limits.CELLS, "cells")
    if all(map(PLAIN.fullmatch, inner)):  # numbers label rows
        return {"": inner} | {key: [document[key].get(label) for label in inner] for key in outer}
    return {"": outer} | {key: [document[label].get(key) for label in outer] for key in inner}


def _records(node: Any, inherited: _Record, depth: int) -> Iterator[_Record]:
    """Flattens a node into records, each with the plain fields of the objects around it."""
    if depth > _DEPTH or type(node) not in _NESTED:
        raise _unknown_shape()
    if isinstance(node, list):
        for item in node:
            if _is_flat_object(item):
                yield inherited | item if inherited else item
            elif _is_flat_list(item) and len(item) == 2:
                yield inherited | {"cycle": item[0], "value": item[1]}
            else:
                yield from _records(item, inherited, depth + 1)
    else:
        yield from _object_records(node, inherited, depth)


def _object_records(node: _Record, inherited: _Record, depth: int) -> Iterator[_Record]:
    """The records of an object, by the first shape that fits its nested members."""
    node = _with_flat_channels(node)
    nested = {key: child for key, child in node.items() if type(child) in _NESTED}
    plain = {key: child for key, child in node.items() if key not in nested}
    fields = inherited | plain
    if not nested or any(meaning_of(key).says("cycle", LITERAL) for key in plain):
        yield inherited | node
    elif merged := _merged_groups(nested):
        yield fields | merged
    elif units := _with_shared_cycles(nested):
        yield from _records(units, fields, depth + 1)
    elif wrappers := [k for k in nested if k.lower() in _WRAPPERS and not _is_flat_list(nested[k])]:
        for key in wrappers:
            yield from _records(nested[key], fields, depth + 1)
    elif all(map(_is_flat_list, nested.values())):
        if len(set(map(len, nested.values()))) > 1:
            raise _bad_json("The JSON's lists differ in length. Give one value for each cycle.")
        for row in zip(*nested.values(), strict=True):
            yield fields | dict(zip(nested, row, strict=True))
    else:
        yield from _named_records(nested, fields, depth)


def _with_flat_channels(node: _Record) -> _Record:
    """With `signals.oil` for `signals: {oil}`, if the object is a reading or a unit."""
    keys = [key for key in CHANNEL_KEYS if isinstance(node.get(key), dict)]
    places = (key == "measured_at" or meaning_of(key).role in ("unit", "cycle") for key in node)
    if not (keys and any(places)):
        return node
    flat = {key: child for key, child in node.items() if key not in keys}
    return flat | {f"{key}.{name}": cell for key in keys for name, cell in node[key].items()}


def _merged_groups(nested: _Record) -> _Record | None:
    """The record of one reading whose fields come in groups, such as `tags` and `fields`."""
    if not all(map(_is_flat_object, nested.values())):
        return None
    merged = {key: item for group in nested.values() for key, item in group.items()}
    disjoint = len(nested) > 1 and len(merged) == sum(map(len, nested.values()))
    return merged if disjoint and any(meaning_of(key).says("cycle") for key in merged) else None


def _with_shared_cycles(nested: _Record) -> list[_Record]:
    """Where one list of cycles stands beside the units' objects, those objects, each with it."""
    lists = {key: child for key, child in nested.items() if _is_flat_list(child)}
    cycles = {key: child for key, child in lists.items() if meaning_of(key).says("cycle")}
    others = [child for key, child in nested.items() if key not in cycles]
    if not cycles or len(others) != 1:
        return []
    units = others[0] if isinstance(others[0], list) else others
    if not all(isinstance(unit, dict) and any(map(_is_flat_list, unit.values())) for unit in units):
        return []
    limits.check_count(len(units) * sum(map(len, cycles.values())), limits.CELLS, "cells")
    return [cycles | unit for unit in units]


def _named_records(nested: _Record, fields: _Record, depth: int) -> Iterator[_Record]:
    """The records of readings under their units' names, perhaps beside an object of settings."""
    units = {}
    for name, child in nested.items():
        if name.lower() in _SETTINGS and _is_flat_object(child):
            naming = {key: child[key] for key in child if meaning_of(key).says("unit", SURE)}
            fields = naming | fields
        else:
            units[name] = child
    for name, child in units.items():
        is_a_part = len(units) == 1 and name.lower() in _PARTS
        for record in _records(child, fields, depth + 1):
            named = is_a_part or any(meaning_of(key).says("unit") for key in record)
            yield record if named else {"unit": name} | record


def _table(columns: dict[str, list[Any]]) -> Table:
    height = max(map(len, columns.values()), default=0)
    limits.check_shape(height, len(columns))
    built = []
    for number, (heading, items) in enumerate(columns.items(), 1):
        plain = (_Unusable(item) if type(item) in (bool, dict, list) else item for item in items)
        cells = np.fromiter(plain, object, height)
        heading = heading if declared_channel(heading) else heading.strip()
        built.append(Column(number, heading, cells, kinds_of(cells)))
    return Table(built, np.arange(1, height + 1), exact=True)
