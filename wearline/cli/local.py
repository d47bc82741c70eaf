"""Commands that need no server."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wearline.cli import options, output, reports
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Levels, Output, Seed, option, paths_of
from wearline.data import load_files

if TYPE_CHECKING:
    from prognostics import Setup
    from wearline_files import Upload

commands = typer.Typer()
PANEL = "Without a server"
PLOT_TYPES = (".png", ".svg", ".pdf")
FITTING = 0.8  # of the progress bar


def _plot_file(file: Path | None) -> Path | None:
    if file and not (file.suffix.lower() in PLOT_TYPES and file.parent.is_dir()):
        types = ", ".join(PLOT_TYPES)
        raise typer.BadParameter(f"name a file that ends in {types}, in a folder that exists.")
    return file


PLOT = typer.Option(callback=_plot_file, help="Save a figure: .png, .svg or .pdf.")
LIVE_SHEET = typer.Option(help="A sheet of live units; --sheet is for histories.")
AGE = option(
    "Predict for a unit of this age, with no readings. Repeat it for several.",
    False,
    "--age",
    callback=options.finite,
)
Histories = Annotated[list[Path], paths_of("Files or folders of past units.")]


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def predict(
    histories: Annotated[Path, paths_of("A file, or a folder of files, of past units.")],
    live: Annotated[
        list[Path] | None, paths_of("Files or folders of the units in service.")
    ] = None,
    ages: Annotated[list[float] | None, AGE] = None,
    quantiles: Levels = None,
    within: Annotated[float | None, options.WITHIN] = None,
    form: Output = "table",
    plot: Annotated[Path | None, PLOT] = None,
    live_sheet: Annotated[list[str] | None, LIVE_SHEET] = None,
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Print each live unit's remaining useful life.

    From readings: wearline predict histories.csv live.csv --threshold 1.4

    From failures and suspensions: wearline predict lives.csv --age 600
    """
    from prognostics import Unit, fit_fleet
    from prognostics.fit import part_of
    from wearline import offline

    if not (live or ages):
        remedy = "Add a file of the units in service, or an age, such as --age 600."
        raise Failure(f"There is nothing to predict. {remedy}", Exit.USAGE)
    setup = _setup(settings)
    past = _read("Histories", [histories], reading | {"unit": None})
    live_units = [Unit.of(f"age {age:.15g}", [age]) for age in dict.fromkeys(ages or [])]
    if live:
        live_reading = reading | {"sheet": live_sheet or []}
        live_units += _read("Live units", live, live_reading, live=True).units()
    past_units, warnings = offline.without_live_units(past.units(), live_units)

    with _working("Learning and predicting") as progress:
        fitting = part_of(progress, 0, FITTING)
        fit = fit_fleet(past_units, setup, seed=seed, progress=fitting)
        predictions = offline.predict_each(fit, live_units, seed, part_of(progress, FITTING, 1))

    for line in reports.findings(fit.summary.diagnostics):
        output.say(line)
    output.warn(map(asdict, warnings + offline.fleet_warnings(fit, predictions)))
    if plot:
        from wearline.plot import FleetPlot

        labels = (past.tables[0].cycle or "cycle", past.tables[0].value or "value")
        FleetPlot(fit, past_units, *labels).save(predictions, plot)
    levels = quantiles or options.USUAL_LEVELS
    reports.print_ruls(offline.as_replies(predictions, levels, within), levels, form)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def fit(
    histories: Histories,
    quantiles: Levels = None,
    form: Annotated[Literal["table", "json"], options.FORMAT] = "table",
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Print what the histories teach: how lives end, a new unit's life, and maintenance.

    For a Weibull analysis of failures and suspensions: wearline fit lives.csv
    """
    from prognostics import fit_fleet
    from prognostics.rul import figures

    setup = _setup(settings)
    past_units = _read("Histories", histories, reading).units()
    with _working("Learning") as progress:
        learned = fit_fleet(past_units, setup, seed=seed, progress=progress)
        life = figures(learned.forecast().life, quantiles or options.USUAL_LEVELS)
    reports.print_fit(asdict(learned.summary) | {"life": life}, form)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def backtest(
    histories: Histories,
    form: Output = "table",
    plot: Annotated[Path | None, PLOT] = None,
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Show how far to trust the predictions, by leaving histories out and predicting them."""
    from prognostics import backtest

    setup = _setup(settings)
    past = _read("Histories", histories, reading)
    with _working("Backtest") as progress:
        report = backtest(past.units(), setup, seed=seed, progress=progress).model_dump(mode="json")
    if plot:
        from wearline.plot import save_survival

        save_survival(report["survival"], past.tables[0].cycle or "cycle", plot)
    reports.print_backtest(report, form)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
def tidy(files: options.Files, *, reading: dict[str, Any]) -> None:
    """Print files as they are understood: CSV of unit, cycle, value, outcome and maintenance."""
    upload = _read("Read", files, reading)
    marks = upload.marks()
    used = {heading for mark in marks.values() for heading in mark}
    given = [heading for heading in ("outcome", "maintenance") if heading in used]
    names = (upload.names[index] for index in upload.unit)
    values = (None if math.isnan(value) else value for value in upload.values.tolist())
    rows = (
        [name, cycle, value, *map(marks.get((name, cycle), {}).get, given)]
        for name, cycle, value in zip(names, upload.cycles.tolist(), values, strict=True)
    )
    output.print_csv(["unit", "cycle", "value", *given], rows)


def _setup(settings: dict[str, Any]) -> "Setup":
    from pydantic import ValidationError

    from prognostics import Setup
    from wearline_service import invalid

    try:
        return Setup.model_validate(options.with_model(settings))
    except ValidationError as error:
        errors = [{**each, "loc": ("settings", *each["loc"])} for each in error.errors()]
        raise Failure(invalid([*errors]).detail, Exit.USAGE) from None


def _read(what: str, paths: list[Path], reading: dict[str, Any], *, live: bool = False) -> "Upload":
    """Also says how the files were understood."""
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
def _working(label: str) -> Iterator[output.Progress]:
    """A progress bar. A refusal by the statistics ends the command with its message."""
    from prognostics import Refusal

    try:
        with output.progress_bar(label) as progress:
            yield progress
    except Refusal as refusal:
        raise Failure(refusal.message) from None
