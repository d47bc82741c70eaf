"""Commands that need no server."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearline.cli import fit_reports, options, output, pairs, reports, score_reports
from wearline.cli.failure import Exit, Failure
from wearline.cli.files import PANEL, read_files
from wearline.cli.options import Levels, Output, Plot, Seed, Sentences, option, paths_of
from wearline.cli.wording import in_flags
from wearline.data import Clock
from wearline.times import moment

if TYPE_CHECKING:
    from prognostics import Setup
    from wearline_files import Upload

commands = typer.Typer()
FITTING = 0.8  # of the progress bar
SIGNALS_PLOT = options.figure_file("Save a figure of the most urgent units' signals")
LIVE_SHEET = typer.Option(help="A sheet of live units; --sheet is for histories.")
AGE = option(
    "Predict for a unit that has this age now, with no readings. Repeat it for several.",
    False,
    "--age",
    callback=options.finite,
)
AS_OF = options.date_option(
    "Count from this date, or `now`.", "the last reading; for --within on a clock, now"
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
    as_of: Annotated[str | None, AS_OF] = None,
    scenario: options.UnitScenario = None,
    why: options.Why = False,
    form: Output = "table",
    plot: Plot = None,
    plot_signals: Annotated[Path | None, SIGNALS_PLOT] = None,
    live_sheet: Annotated[list[str] | None, LIVE_SHEET] = None,
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Print each live unit's remaining useful life.

    From readings: wearline predict histories.csv live.csv --threshold 1.4

    From dated readings: wearline predict histories.csv live.csv --threshold 8 --clock days

    From sensors: wearline predict histories.csv live.csv --signal-columns 6-26

    From failures and suspensions: wearline predict lives.csv --age 600
    """
    from prognostics import Unit, fit_fleet
    from prognostics.dates import Usage
    from prognostics.fit import part_of
    from wearline import offline
    from wearline.timing import Timing, written

    if not (live or ages):
        remedy = "Add a file of the units in service, or an age, such as --age 600."
        raise Failure(f"There is nothing to predict. {remedy}", Exit.USAGE)
    setup, clock, zone = _setup(settings), settings.get("clock"), options.zone_of(reading)
    past = read_files("Histories", [histories], reading | {"unit": None}, clock, setup)
    if plot_signals and not past.signals:
        remedy = "Name their columns in --signal-columns."
        raise Failure(f"--plot-signals: the histories have no signals. {remedy}", Exit.USAGE)
    now = time.time()
    timings = {
        Unit.of(f"age {age:.15g}", [age]): Timing(now, usage=Usage.of([age], [now], clock))
        for age in dict.fromkeys(ages or [])
    }
    if live:
        live_reading = reading | {"sheet": live_sheet or []}
        known = past.conditions.categories
        upload = read_files(
            "Live units", live, live_reading, clock, setup, live=True, categories=known
        )
        by_name = Timing.of_each(upload, clock, now)
        timings |= {unit: by_name[unit.name] for unit in upload.units()}
    live_units = list(timings)
    past_units, warnings = offline.without_live_units(past.units(), live_units)
    conditions = pairs.conditions("--if", scenario, offline.condition_kinds(past_units))

    with _working("Learning and predicting") as progress:
        fitting = part_of(progress, 0, FITTING)
        fit = fit_fleet(past_units, setup, seed=seed, progress=fitting)
        predicting = part_of(progress, FITTING, 1)
        predictions = offline.predict_each(fit, live_units, conditions, seed, predicting)

    summary = fit.summary
    for line in (
        *fit_reports.findings(summary.diagnostics),
        *fit_reports.in_brief(summary.leans_on),
    ):
        output.say(line)
    output.warn(map(asdict, warnings + offline.fleet_warnings(fit, predictions)))
    if plot or plot_signals:
        from wearline.plot import FleetPlot

        labels = (_cycle_label(past, clock), past.tables[0].value or "value")
        figures = FleetPlot(fit, past_units, *labels, timings, zone)
        if plot:
            figures.save(predictions, plot, scenario or [])
        if plot_signals:
            figures.save_signals(predictions, plot_signals)
    levels = quantiles or options.USUAL_LEVELS
    start = moment(as_of, zone).timestamp() if as_of else None
    risk_start = now if start is None and clock else start
    query = offline.Query(levels, start, within, risk_start)
    ruls = [query.reply(unit, result, timings[unit]) for unit, result in predictions.items()]
    reports.print_ruls(ruls, levels, form, zone, why=why)
    reports.say_start("Each RUL", written(start), ruls, zone)
    if within is not None:
        reports.say_start("The risk", written(risk_start), ruls, zone)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def fit(
    histories: Histories,
    quantiles: Levels = None,
    scenario: options.NewUnitScenario = None,
    form: Sentences = "table",
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Print what the histories teach: how lives end, what bears on them, and a new unit's life.

    For a Weibull analysis of failures and suspensions: wearline fit lives.csv

    For an accelerated test: wearline fit lives.csv --condition-columns celsius --if celsius=40
    """
    from prognostics import fit_fleet
    from wearline import offline

    setup, clock = _setup(settings), settings.get("clock")
    past_units = read_files("Histories", histories, reading, clock, setup).units()
    conditions = pairs.conditions("--if", scenario, offline.condition_kinds(past_units))
    with _working("Learning") as progress:
        learned = fit_fleet(past_units, setup, seed=seed, progress=progress)
        new_unit = learned.scenario(conditions, seed=seed)
    life = offline.as_life(new_unit, quantiles or options.USUAL_LEVELS)
    fit_reports.print_fit(asdict(learned.summary) | {"life": life}, form)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def backtest(
    histories: Histories,
    form: Output = "table",
    plot: Plot = None,
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Show how far to trust the predictions, by leaving histories out and predicting them."""
    from prognostics import backtest

    setup, clock = _setup(settings), settings.get("clock")
    past = read_files("Histories", histories, reading, clock, setup)
    with _working("Backtest") as progress:
        report = backtest(past.units(), setup, seed=seed, progress=progress).model_dump(mode="json")
    if plot:
        from wearline.plot import save_survival

        save_survival(report["survival"], _cycle_label(past, clock), plot)
    score_reports.print_backtest(report, form)


@commands.command(rich_help_panel=PANEL)
@options.reads_files
@options.sets_up_fleet
def compare(
    histories: Histories,
    against: options.Against,
    form: Output = "table",
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Put models side by side, in one and the same backtest."""
    from prognostics import compare

    setup, clock = _setup(settings), settings.get("clock")
    models = options.rivals(setup.model, against or [])
    for file in against or []:
        _setup(settings | {"model": file})  # for its refusal
    past_units = read_files("Histories", histories, reading, clock, setup).units()
    with _working("Comparison") as progress:
        report = compare(past_units, setup, models, seed=seed, progress=progress)
    score_reports.print_comparison(report.model_dump(mode="json"), form)


def _cycle_label(past: "Upload", clock: Clock | None) -> str:
    return clock or past.tables[0].cycle or "cycle"


def _setup(settings: dict[str, Any]) -> "Setup":
    from pydantic import ValidationError

    from prognostics import Setup
    from wearline_service import invalid

    given = options.fleet_settings(settings)
    given.pop("clock", None)  # the reader has made ages of the dates before any model sees them
    try:
        return Setup.model_validate(given)
    except ValidationError as error:
        errors = [{**each, "loc": ("settings", *each["loc"])} for each in error.errors()]
        raise Failure(in_flags(invalid([*errors]).detail), Exit.USAGE) from None


@contextmanager
def _working(label: str) -> Iterator[output.Progress]:
    """A progress bar. A refusal by the statistics ends the command with its message."""
    from prognostics import Refusal

    try:
        with output.progress_bar(label) as progress:
            yield progress
    except Refusal as refusal:
        raise Failure(in_flags(refusal.message)) from None
