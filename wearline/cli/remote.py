"""Commands that call a server."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import wearline
from wearline.cli import fit_reports, options, output, pairs, reports
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Levels, Output, Seed, flag, option
from wearline.data import MaintenanceKind, Setting
from wearline.errors import AmbiguousFile, Refused, Unavailable, WearlineError

commands = typer.Typer()
PANEL = "With a server"
Server = dict[str, Any]
FleetName = Annotated[str, typer.Argument(help="The fleet's name.")]
OnConflict = Annotated[
    Literal["error", "keep", "replace"], option("What to do with another value for a stored cycle.")
]
FOLLOW = option("Follow the fit or update. Otherwise, print its job's id.")
VALUE = typer.Argument(help="What was measured.", show_default="none: the unit still ran")
SIGNAL = options.named("NAME=NUMBER", "Another symptom of wear.", "--signal")
CONDITION = options.named(
    "NAME=SETTING", "What it is, or was put through since the reading before.", "--condition"
)
LIVE_UNITS = typer.Argument(help="Live units.", show_default="all")
AT_CYCLE = option("Count from this age, for a unit that has run on.")
PATIENCE = option("The most seconds to wait for a fresh prediction.", min=0)
JOB_ID = typer.Argument(metavar="ID", help="The job's id.")
WHAT = option("The whole fleet is JSON, the others CSV.")
EXPORT = typer.Argument(exists=True, dir_okay=False, help="Made by `wearline export`.")


@contextmanager
def connected(server: Server) -> Iterator["wearline.Client"]:
    try:
        with wearline.Client(**server, retries=2) as client:
            yield client
    except AmbiguousFile as error:
        raise output.question(
            str(error), error.parameter, error.candidates, error.otherwise
        ) from None
    except (Unavailable, TimeoutError) as error:
        raise Failure(str(error), Exit.UNAVAILABLE) from None
    except WearlineError as error:
        raise Failure(str(error)) from None


def conditions_of(
    fleet: "wearline.Fleet", flag: str, given: list[str] | None
) -> dict[str, Setting]:
    """Only the fleet can tell whether `batch=7` is a number or a category."""
    known = fleet.channels()["conditions"] if given else []
    return pairs.conditions(flag, given, {each["name"]: each["kind"] for each in known})


@commands.command(rich_help_panel=PANEL)
@options.calls_server
@options.sets_up_fleet
def create(
    fleet: FleetName,
    cycle_unit: Annotated[str | None, option("A label, such as hours.")] = None,
    value_unit: Annotated[str | None, option("A label, such as mm.")] = None,
    seed: Seed = 0,
    *,
    settings: dict[str, Any],
    server: Server,
) -> None:
    """Create a fleet, or replace all of its settings."""
    labels: dict[str, Any] = {"cycle_unit": cycle_unit, "value_unit": value_unit}
    with connected(server) as client:
        client.create_fleet(fleet, **(options.fleet_settings(settings) | labels), seed=seed)
    output.say(f"Saved the fleet {fleet}.")


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def fleets(*, server: Server) -> None:
    """List the fleets."""
    with connected(server) as client:
        found = list(client.items("/v1/fleets"))
    rows = (
        [each["name"], _threshold(each), str(each["histories"]), str(each["live_units"])]
        for each in found
    )
    output.print_table(["fleet", "threshold", "histories", "live units"], rows)


def _threshold(fleet: output.Record) -> str:
    if fleet["threshold"] is None:
        return "none"
    forms = {"ratio": "start*{:g}", "change": "start{:+g}"}
    return forms.get(fleet.get("relative", ""), "{:g}").format(fleet["threshold"])


@commands.command(rich_help_panel=PANEL)
@options.calls_server
@options.reads_files
def upload(
    fleet: FleetName,
    files: options.Files,
    live: Annotated[bool, flag("--live", "They are of live units, not histories.")] = False,
    wait: Annotated[bool, FOLLOW] = True,
    on_conflict: OnConflict = "error",
    *,
    reading: dict[str, Any],
    server: Server,
) -> None:
    """Add histories to a fleet, or with --live, readings of its live units."""
    how: dict[str, Any] = {**reading, "on_conflict": on_conflict}
    with connected(server) as client:
        target = client.fleet(fleet)
        if live:
            sent = target.add_measurements(files, **how)
        else:
            sent = target.add_histories(files, wait=False, **how)
        output.say(f"Stored {output.describe_upload(dict(sent))}; {sent.added:,} are new.")
        output.say_columns(dict(sent))
        output.warn(map(dict, sent.warnings))
        if sent.job and wait:
            _follow(client, sent.job.id)
        elif sent.job:
            print(sent.job.id)


# So that a negative value is not taken for an option.
@commands.command(rich_help_panel=PANEL, context_settings={"ignore_unknown_options": True})
@options.calls_server
def post(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit. It is created if it is new.")],
    cycle: Annotated[float, typer.Argument(help="Its age at the reading.")],
    value: Annotated[float | None, VALUE] = None,
    signal: Annotated[list[str] | None, SIGNAL] = None,
    condition: Annotated[list[str] | None, CONDITION] = None,
    maintenance: Annotated[MaintenanceKind | None, option("Done just before the reading.")] = None,
    on_conflict: OnConflict = "error",
    *,
    server: Server,
) -> None:
    """Add one reading of a live unit.

    For example: wearline post pumps P7 120 --signal vibration=0.31 --condition celsius=60
    """
    signals = pairs.signals(signal)
    with connected(server) as client:
        target = client.fleet(fleet)
        stored = target.post(
            unit,
            cycle,
            value,
            signals=signals,
            conditions=conditions_of(target, "--condition", condition),
            maintenance=maintenance,
            on_conflict=on_conflict,
        )
    if stored.added or stored.replaced or maintenance:
        output.say("Stored, with no value." if value is None and not signals else "Stored.")
    else:
        output.say("That cycle was stored already.")
    output.warn(map(dict, stored.warnings))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def rul(
    fleet: FleetName,
    units: Annotated[list[str] | None, LIVE_UNITS] = None,
    quantiles: Levels = None,
    at_cycle: Annotated[float | None, AT_CYCLE] = None,
    scenario: options.UnitScenario = None,
    why: options.Why = False,
    wait: Annotated[float, PATIENCE] = 120,
    form: Output = "table",
    *,
    server: Server,
) -> None:
    """Print the remaining useful life of live units."""
    if scenario and at_cycle is not None:
        remedy = "First post a reading at that cycle, which needs no value."
        raise Failure(f"--if counts from the last reading, not --at-cycle. {remedy}", Exit.USAGE)
    levels = quantiles or options.USUAL_LEVELS
    ruls = []
    with connected(server) as client, output.progress_bar("Asking") as progress:
        target = client.fleet(fleet)
        if not (names := units or [unit["name"] for unit in target.units()]):
            remedy = "Add readings with `wearline post` or `wearline upload --live`."
            raise Failure(f"{fleet} has no live units. {remedy}")
        conditions = conditions_of(target, "--if", scenario)
        for name in names:
            ruls.append(_rul(target, name, conditions, levels, at_cycle, wait))
            # One wait that ran out is enough.
            wait = 0 if ruls[-1].get("stale") else wait
            progress(len(ruls) / len(names))
    reports.print_ruls(ruls, levels, form, why=why)


def _rul(
    fleet: "wearline.Fleet",
    unit: str,
    scenario: dict[str, Setting],
    levels: list[float],
    at_cycle: float | None,
    wait: float,
) -> dict[str, Any]:
    try:
        if scenario:
            found = fleet.scenario(unit, scenario, levels, timeout=wait)
        else:
            found = fleet.rul(unit, levels, at_cycle=at_cycle, timeout=wait)
    except Refused as error:
        if error.status != 409:
            raise
        return {"unit": unit, "error": {"code": error.code, "message": str(error)}}
    return {"unit": unit} | as_sent(found)


def as_sent(life: "wearline.Rul") -> dict[str, Any]:
    """In the API's own shape."""
    quantiles = [{"q": level, "rul": rul} for level, rul in life.quantiles.items()]
    return life.model_dump() | {"quantiles": quantiles}


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def job(job_id: Annotated[str, JOB_ID], *, server: Server) -> None:
    """Follow a job until it ends."""
    with connected(server) as client:
        _follow(client, job_id)


def _follow(client: "wearline.Client", job_id: str) -> None:
    with output.progress_bar("Working") as progress:
        ended = client.wait(job_id, progress=progress)
    output.say(f"The {ended.kind} succeeded.")
    if ended.kind == "fit":
        fit = client.fleet(ended.fleet).latest_fit()
        output.say("\n".join([fit["explanation"], *fit_reports.findings(fit["diagnostics"])]))
        output.warn(fit["warnings"])


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def export(
    fleet: FleetName,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The file to write.")],
    what: Annotated[Literal["fleet", "measurements", "predictions"], WHAT] = "fleet",
    *,
    server: Server,
) -> None:
    """Save a whole fleet, to import again, or its measurements or predictions."""
    if what == "fleet" and file.suffix.lower() == ".csv":
        remedy = "For CSV, add --what measurements or --what predictions."
        raise Failure(f"A whole fleet is JSON. {remedy}", Exit.USAGE)
    with connected(server) as client:
        client.fleet(fleet).export(file, what)
    output.say(f"Wrote {file}.")


@commands.command("import", rich_help_panel=PANEL)
@options.calls_server
def import_(
    fleet: Annotated[str, typer.Argument(help="A name for the new fleet.")],
    file: Annotated[Path, EXPORT],
    *,
    server: Server,
) -> None:
    """Make a fleet from an export."""
    with connected(server) as client:
        client.import_fleet(fleet, file)
    output.say(f"Imported the fleet {fleet}.")
