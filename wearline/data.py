"""Whatever a caller has its readings in, as the body of a request."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, Protocol, TypedDict

FilePath = str | os.PathLike[str]
Outcome = Literal["failed", "removed"]
MaintenanceKind = Literal["replaced", "replaced_after_failure", "upkeep", "none"]
_WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_TABLES = _WORKBOOKS | {".csv", ".tsv", ".txt", ".dat", ".json", ".jsonl", ".ndjson"}


class DataFrame(Protocol):
    """Of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Rows = Iterable[Mapping[str, Any]] | Iterable[Sequence[Any]]
Data = FilePath | bytes | DataFrame | Iterable[FilePath] | Rows


class UploadOptions(TypedDict, total=False):
    """docs/files.md explains each."""

    unit_column: str
    cycle_column: str
    value_column: str
    outcome_column: str
    maintenance_column: str
    failed_mark: str
    after_failure: Literal["replaced", "ended", "ran_on"]
    restarts: Literal["continue", "replaced", "sort"]
    unit: str
    sheet: str | list[str]
    layout: Literal["long", "wide", "swapped", "transposed", "lives"]
    decimal: Literal["point", "comma"]
    encoding: str
    dates: Literal["days", "hours"]
    repeats: Literal["first", "last", "mean"]
    bad_cells: Literal["skip"]
    on_conflict: Literal["error", "keep", "replace"]
    dry_run: bool


def load_files(paths: Iterable[FilePath]) -> list[tuple[str, bytes]]:
    """Names and contents. A folder stands for the tables in it, less Excel's lock files."""
    files = []
    for path in map(Path, paths):
        inside = [path]
        if path.is_dir():
            visible = [file for file in sorted(path.iterdir()) if file.name[0] not in ".~"]
            inside = [file for file in visible if file.suffix.lower() in _TABLES]
            if not inside:
                raise FileNotFoundError(f"The folder {path} has no CSV, workbook or JSON files.")
        for file in inside:
            files.append((os.fsencode(file.name).decode(errors="replace"), file.read_bytes()))
    return files


def request_for(data: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """As httpx's arguments."""
    if isinstance(data, bytes):
        return {"content": data, "params": options}
    if hasattr(data, "to_csv") or hasattr(data, "write_csv"):
        return {"content": _frame_as_csv(data).encode(), "params": {"decimal": "point", **options}}
    items: list[Any] = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    if items and all(isinstance(item, str | os.PathLike) for item in items):
        return {"files": [("files", file) for file in load_files(items)], "params": options}
    document = data if isinstance(data, Mapping) else [_row(item) for item in items]
    return json_request(document) | {"params": options}


def json_request(document: object) -> dict[str, Any]:
    """NaN is sent as it is, so that the server's message names its row."""
    content = json.dumps(document, default=_plain).encode()
    return {"content": content, "headers": {"Content-Type": "application/json"}}


def _frame_as_csv(frame: Any) -> str:
    if hasattr(frame, "write_csv"):
        return str(frame.write_csv())
    only_counts_rows = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    return str(frame.to_csv(index=not only_counts_rows))


def _row(item: Any) -> Any:
    if hasattr(item, "_asdict"):
        return item._asdict()
    if isinstance(item, Mapping):
        return item
    keys = ("unit", "cycle", "value")[-len(item) :]
    return dict(zip(keys, item, strict=True)) if len(item) in (2, 3) else item


def _plain(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    # NumPy's numbers and arrays, and then Decimal.
    return value.tolist() if hasattr(value, "tolist") else float(value)
