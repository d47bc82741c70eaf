"""Commands that need no server."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearline.cli import output
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import (
    USUAL_LEVELS,
    Direction,
    Levels,
    Model,
    Output,
    Seed,
    Threshold,
    load_model,
    reads_files,
)

if TYPE_CHECKING:
    from prognostics.setup import Setup
    from wearline_files import Upload

commands = typer.Typer()
PANEL = "Without a server"
PLOT_TYPES = (".png", ".svg", ".pdf")


def _plot_file(file: Path | None) -> Path | None:
    if file and not (file.suffix.lower() in PLOT_TYPES and file.parent.is_dir()):
        raise typer.BadParameter(f"name a file that ends in {', '.join(PLOT_TYPES)}, in a folder that exists.")
    return file


@commands.command(rich_help_panel=PANEL)
@reads_files
def predict(
    histories: Annotated[Path, typer.Argument(exists=True, help="A file, or a folder of files, of past units.")],
    live: Annotated[list[Path], typer.Argument(exists=True, help="Files or folders of the units in service.")],
    threshold: Threshold,
    direction: Direction = None,
    model: Model = None,
    quantiles: Levels = None,
    form: Output = "table",
    plot: Annotated[Path | None, typer.Option(callback=_plot_file, help="Save a figure: .png, .svg or .pdf.")] = None,
    live_sheet: Annotated[
        list[str] | None, typer.Option(help="A sheet of live units; --sheet is for histories.")
    ] = None,
    seed: Seed = 0,
    *,
    reading: dict[str, Any],
) -> None:
    """Print each live unit's remaining useful life.

    For example: wearline predict histories.csv live.csv --threshold 1.4
    """
    from wearline import offline

    setup, levels = _setup(threshold, direction, model), quantiles or USUAL_LEVELS
    past = _read("Histories", [histories], {name: given for name, given in reading.items() if name != "unit"})
    present = _read("Live units", live, reading | {"sheet": live_sheet or []}, live=True)
    with _refusals(), output.progress_bar("Learning and predicting") as progress:
        outlook = offline.predict(past.units(), present.units(), setup, seed=seed, progress=progress)
    output.warn(map(asdict, outlook.warnings))
    if plot:
        from wearline.plot import save_plot

        save_plot(outlook, plot, past.tables[0].cycle or "cycle", past.tables[0].value or "value")
    output.print_ruls(outlook.ruls(levels), levels, form)


@commands.command(rich_help_panel=PANEL)
@reads_files
def backtest(
    histories: Annotated[list[Path], typer.Argument(exists=True, help="Files or folders of past units.")],
    threshold: Threshold,
    direction: Direction = None,
    model: Model = None,
    form: Output = "table",
    seed: Seed = 0,
    *,
    reading: dict[str, Any],
) -> None:
    """Show how far to trust the predictions, by leaving histories out and predicting them."""
    from prognostics.evaluation.backtest import backtest

    setup, past = _setup(threshold, direction, model), _read("Histories", histories, reading)
    with _refusals(), output.progress_bar("Backtest") as progress:
        report = backtest(past.units(), setup, seed=seed, progress=progress)
    output.print_backtest(report.model_dump(mode="json"), form)


@commands.command(rich_help_panel=PANEL)
@reads_files
def tidy(
    files: Annotated[list[Path], typer.Argument(exists=True, help="Files or folders.")], *, reading: dict[str, Any]
) -> None:
    """Print files as they are understood: CSV of unit, cycle and value."""
    units = _read("Read", files, reading).units()
    rows = ((u.name, *point) for u in units for point in zip(u.cycles.tolist(), u.values.tolist(), strict=True))
    output.print_csv(["unit", "cycle", "value"], rows)


def _setup(threshold: float, direction: str | None, model: Path | None) -> "Setup":
    from pydantic import ValidationError

    from prognostics.setup import Setup
    from wearline_service.web.problems import invalid

    try:
        return Setup.model_validate({"threshold": threshold, "direction": direction, "model": load_model(model)})
    except ValidationError as error:
        problem = invalid([{**each, "loc": ("settings", *each["loc"])} for each in error.errors()])
        raise Failure(problem.detail, Exit.USAGE) from None


def _read(what: str, paths: list[Path], reading: dict[str, Any], *, live: bool = False) -> "Upload":
    from wearline.data import load_files
    from wearline_files import File, Options, Question, Unreadable, read, read_live

    files = [File(content, name) for name, content in load_files(paths)]
    where = f"{files[0].name}: " if len(files) == 1 else ""
    try:
        upload = (read_live if live else read)(files, Options(**reading))
    except Question as error:
        parameter = "live_sheet" if live and error.parameter == "sheet" else error.parameter
        raise output.question(f"{where}{error}", parameter, error.candidates) from None
    except Unreadable as error:
        raise Failure(f"{where}{error}") from None
    tables = [table.model_dump() for table in upload.tables]
    output.say(f"{what}: {output.describe_upload(len(upload.names), len(upload.cycles), tables)}")
    output.warn(map(asdict, upload.warnings), where.removesuffix(": "))
    return upload


@contextmanager
def _refusals() -> Iterator[None]:
    from prognostics.notices import Refusal

    try:
        yield
    except Refusal as refusal:
        raise Failure(refusal.message) from None
