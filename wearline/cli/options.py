"""Options that several commands share."""

import functools
import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wearline.cli.failure import Exit, Failure

Command = Callable[..., None]
Format = Literal["table", "json", "csv"]
USUAL_LEVELS = [0.05, 0.5, 0.95]


def _levels(levels: list[float] | None) -> list[float]:
    if not all(0 < level < 1 for level in levels or []):
        raise typer.BadParameter("a quantile lies between 0 and 1, such as 0.05.")
    return sorted(set(levels or USUAL_LEVELS))


Threshold = Annotated[float, typer.Option(help="The value at which a unit has failed.")]
Direction = Annotated[
    Literal["increasing", "decreasing"] | None,
    typer.Option(help="How the value moves with wear.", show_default="inferred"),
]
Model = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="A JSON file of a model object.", show_default="auto")
]
Seed = Annotated[int, typer.Option(min=0, help="Of the random draws.")]
Levels = Annotated[
    list[float] | None,
    typer.Option("--quantile", "-q", callback=_levels, help="Repeat it for several.", show_default="0.05, 0.5, 0.95"),
]
Output = Annotated[Format, typer.Option("--format", help="What to print.")]


def load_model(file: Path | None) -> Any:
    """The file may also hold a fleet's settings or a fit, with the model inside."""
    if file is None:
        return "auto"
    try:
        document = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise Failure(f"--model: {file} is not JSON: {error}.", Exit.USAGE) from None
    return document.get("model", document) if isinstance(document, dict) else document


def _group(
    argument: str, panel: str, **options: tuple[Any, str] | tuple[Any, str, str]
) -> Callable[[Command], Command]:
    """A decorator that adds options to a command. It gets those that were given as one dict, its `argument`."""

    def add(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            chosen = {name: value for name in options if (value := given.pop(name)) is not None}
            command(**given, **{argument: chosen})

        parameters = [p for p in inspect.signature(command).parameters.values() if p.name != argument]
        for name, (kind, text, *variable) in options.items():
            option = typer.Option(help=text, envvar=variable or None, rich_help_panel=panel)
            annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return add


reads_files = _group(
    "reading",
    "How to read the files, where it is not detected",
    unit_column=(str, "The column of unit names: its heading, or its number."),
    cycle_column=(str, "The column of cycles."),
    value_column=(str, "The column of measured values."),
    unit=(str, "The name, for a file of one unit."),
    sheet=(list[str], "A sheet to read. Repeat it for several."),
    layout=(Literal["long", "wide", "swapped", "transposed"], "A row per reading, or a column or row per unit."),
    decimal=(Literal["point", "comma"], "The decimal mark."),
    encoding=(str, "Such as cp1252 or gbk."),
    dates=(Literal["days", "hours"], "Count dates from each history's first reading."),
    repeats=(Literal["first", "last", "mean"], "What to keep of several values for one cycle."),
    bad_cells=(Literal["skip"], "Leave out readings that cannot be read."),
)
calls_server = _group(
    "server",
    "Server",
    url=(str, "Its address, if not http://127.0.0.1:8000.", "WEARLINE_URL"),
    api_key=(str, "If it asks for one.", "WEARLINE_API_KEY"),
)
