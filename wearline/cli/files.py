"""Reading files with no server, and the command that shows how they were understood."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from wearline.cli import options, output
from wearline.cli.failure import Failure
from wearline.cli.wording import in_flags
from wearline.data import Clock, load_files

if TYPE_CHECKING:
    from prognostics import Setup
    from wearline_files import Categories, Upload

commands = typer.Typer()
PANEL = "Without a server"


@commands.command(rich_help_panel=PANEL)
@options.reads_files
def tidy(files: options.Files, clock: options.OnClock = None, *, reading: dict[str, Any]) -> None:
    """Print files as they are understood: CSV with a row for each reading."""
    from wearline.timing import written
    from wearline_files import setting_cell

    upload = read_files("Read", files, reading, clock)
    marks = upload.marks()
    used = {heading for mark in marks.values() for heading in mark}
    given = [heading for heading in ("outcome", "maintenance") if heading in used]
    names = (upload.names[index] for index in upload.unit)
    values = (None if math.isnan(value) else value for value in upload.values.tolist())
    groups = {"signals": upload.signals, "conditions": upload.conditions}
    # Headed as in a fleet's export, so that they are read back with no option.
    channels: dict[str, Iterable[object]] = {
        f"{group}.{name}": map(setting_cell, columns.cells(name))
        for group, columns in groups.items()
        for name in columns.names
    }
    if any(map(math.isfinite, upload.measured_at)):
        channels["measured_at"] = map(written, upload.measured_at.tolist())
    if starts := upload.in_service_at:
        channels["in_service_at"] = (written(starts.get(upload.names[i])) for i in upload.unit)
    readings = zip(names, upload.cycles.tolist(), values, *channels.values(), strict=True)
    rows = (
        [name, cycle, value, *map(marks.get((name, cycle), {}).get, given), *cells]
        for name, cycle, value, *cells in readings
    )
    output.print_csv(["unit", "cycle", "value", *given, *channels], rows)


def read_files(
    what: str,
    paths: list[Path],
    reading: dict[str, Any],
    clock: Clock | None,
    setup: "Setup | None" = None,
    *,
    live: bool = False,
    categories: "Categories | None" = None,
) -> "Upload":
    """Also says how the files were understood."""
    from wearline_files import File, Options, Question, Unreadable, read, read_live

    files = [File(content, name) for name, content in load_files(paths)]
    where = f"{files[0].name}: " if len(files) == 1 else ""
    has_threshold = None if setup is None else setup.threshold is not None
    reader = read_live if live else read
    try:
        upload = reader(
            files,
            Options(**reading),
            has_threshold=has_threshold,
            categories=categories,
            clock=clock,
        )
    except Question as error:
        parameter = "live_sheet" if live and error.parameter == "sheet" else error.parameter
        message = str(error).replace(f"Set {error.parameter}", f"Set {parameter}")
        asked = output.question(message, parameter, error.candidates, error.otherwise)
        raise Failure(f"{where}{asked}", asked.status) from None
    except Unreadable as error:
        raise Failure(where + in_flags(str(error))) from None
    reply = {
        "units": len(upload.names),
        "measurements": len(upload.cycles),
        "tables": [table.model_dump() for table in upload.tables],
        "signal_columns": upload.signal_columns,
        "condition_columns": upload.condition_columns,
        "unused_columns": [column.model_dump() for column in upload.unused_columns],
    }
    output.say(f"{what}: {output.describe_upload(reply)}")
    output.say_columns(reply)
    output.warn(map(asdict, upload.warnings), where.removesuffix(": "))
    return upload
