"""Commands that call a server."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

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
    calls_server,
    load_model,
    reads_files,
)
from wearline.errors import AmbiguousFile, Refused, Unavailable, WearlineError

if TYPE_CHECKING:
    from wearline.client import Client, Fleet

commands = typer.Typer()
PANEL = "With a server"
Server = dict[str, Any]
FleetName = Annotated[str, typer.Argument(help="The fleet's name.")]
OnConflict = Annotated[
    Literal["error", "keep", "replace"], typer.Option(help="What to do with another value for a stored cycle.")
]


@contextmanager
def connected(server: Server) -> Iterator["Client"]:
    from wearline.client import Client

    try:
        with Client(**server, retries=2) as client:
            yield client
    except AmbiguousFile as error:
        raise output.question(str(error), error.parameter, error.candidates) from None
    except (Unavailable, TimeoutError) as error:
        raise Failure(str(error), Exit.UNAVAILABLE) from None
    except WearlineError as error:
        raise Failure(str(error)) from None


@commands.command(rich_help_panel=PANEL)
@calls_server
def create(
    fleet: FleetName,
    threshold: Threshold,
    direction: Direction = None,
    model: Model = None,
    cycle_unit: Annotated[str | None, typer.Option(help="A label, such as hours.")] = None,
    value_unit: Annotated[str | None, typer.Option(help="A label, such as mm.")] = None,
    seed: Seed = 0,
    *,
    server: Server,
) -> None:
    """Create a fleet, or replace all of its settings."""
    labels = {"cycle_unit": cycle_unit, "value_unit": value_unit}
    with connected(server) as client:
        client.create_fleet(fleet, threshold, direction=direction, model=load_model(model), seed=seed, **labels)
    output.say(f"Saved the fleet {fleet}.")


@commands.command(rich_help_panel=PANEL)
@calls_server
def fleets(*, server: Server) -> None:
    """List the fleets."""
    with connected(server) as client:
        found = list(client.items("/v1/fleets"))
    rows = ([f["name"], f"{f['threshold']:g}", str(f["histories"]), str(f["live_units"])] for f in found)
    output.print_table(["fleet", "threshold", "histories", "live units"], rows)


@commands.command(rich_help_panel=PANEL)
@calls_server
@reads_files
def upload(
    fleet: FleetName,
    files: Annotated[list[Path], typer.Argument(exists=True, help="Files or folders.")],
    live: Annotated[bool, typer.Option("--live", help="They are of live units, not histories.")] = False,
    wait: Annotated[bool, typer.Option(help="Follow the fit or update. Otherwise, print its job's id.")] = True,
    on_conflict: OnConflict = "error",
    *,
    reading: dict[str, Any],
    server: Server,
) -> None:
    """Add histories to a fleet, or with --live, readings of its live units."""
    options: dict[str, Any] = {**reading, "on_conflict": on_conflict}
    with connected(server) as client:
        target = client.fleet(fleet)
        sent = target.add_measurements(files, **options) if live else target.add_histories(files, wait=False, **options)
        output.say(
            f"Stored {output.describe_upload(sent.units, sent.measurements, sent.tables)}; {sent.added:,} are new."
        )
        output.warn(map(dict, sent.warnings))
        if sent.job and wait:
            _follow(client, sent.job.id)
        elif sent.job:
            print(sent.job.id)


@commands.command(rich_help_panel=PANEL, context_settings={"ignore_unknown_options": True})  # for negative values
@calls_server
def post(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit. It is created if it is new.")],
    cycle: Annotated[float, typer.Argument(help="Its age at the reading.")],
    value: Annotated[float, typer.Argument(help="What was measured.")],
    on_conflict: OnConflict = "error",
    *,
    server: Server,
) -> None:
    """Add one reading of a live unit."""
    with connected(server) as client:
        stored = client.fleet(fleet).post(unit, cycle, value, on_conflict=on_conflict)
    output.say("Stored." if stored.added or stored.replaced else "That cycle was stored already.")


@commands.command(rich_help_panel=PANEL)
@calls_server
def rul(
    fleet: FleetName,
    units: Annotated[list[str] | None, typer.Argument(help="Live units.", show_default="all")] = None,
    quantiles: Levels = None,
    at_cycle: Annotated[float | None, typer.Option(help="Count from this age, for a unit that has run on.")] = None,
    wait: Annotated[float, typer.Option(min=0, help="The most seconds to wait for a fresh prediction.")] = 120,
    form: Output = "table",
    *,
    server: Server,
) -> None:
    """Print the remaining useful life of live units."""
    levels, ruls = quantiles or USUAL_LEVELS, []
    with connected(server) as client, output.progress_bar("Asking") as progress:
        target = client.fleet(fleet)
        if not (names := units or [unit["name"] for unit in target.units()]):
            raise Failure(f"{fleet} has no live units. Add readings with `wearline post` or `wearline upload --live`.")
        for name in names:
            ruls.append(_rul(target, name, levels, at_cycle, wait))
            # One wait that ran out is enough.
            wait = 0 if ruls[-1].get("stale") else wait
            progress(len(ruls) / len(names))
    output.print_ruls(ruls, levels, form)


def _rul(fleet: "Fleet", unit: str, levels: list[float], at_cycle: float | None, wait: float) -> dict[str, Any]:
    try:
        found = fleet.rul(unit, levels, at_cycle=at_cycle, timeout=wait)
    except Refused as error:
        if error.status != 409:
            raise
        return {"unit": unit, "error": {"code": error.code, "message": str(error)}}
    quantiles = [{"q": level, "rul": found.quantiles[level]} for level in levels]
    return {"unit": unit, **found.model_dump(), "quantiles": quantiles}


@commands.command(rich_help_panel=PANEL)
@calls_server
def job(job_id: Annotated[str, typer.Argument(metavar="ID", help="The job's id.")], *, server: Server) -> None:
    """Follow a job until it ends."""
    with connected(server) as client:
        _follow(client, job_id)


def _follow(client: "Client", job_id: str) -> None:
    with output.progress_bar("Working") as progress:
        ended = client.wait(job_id, progress=progress)
    output.say(f"The {ended.kind} succeeded.")
    if ended.kind == "fit":
        fit = client.request("GET", f"{client.fleet(ended.fleet).path}/fits/latest")
        output.say(fit["explanation"])
        output.warn(fit["warnings"])


@commands.command(rich_help_panel=PANEL)
@calls_server
def export(
    fleet: FleetName,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The file to write.")],
    what: Annotated[
        Literal["fleet", "measurements", "predictions"], typer.Option(help="The whole fleet is JSON, the others CSV.")
    ] = "fleet",
    *,
    server: Server,
) -> None:
    """Save a whole fleet, to import again, or its measurements or predictions."""
    if what == "fleet" and file.suffix.lower() == ".csv":
        raise Failure("A whole fleet is JSON. For CSV, add --what measurements or --what predictions.", Exit.USAGE)
    with connected(server) as client:
        client.fleet(fleet).export(file, what)
    output.say(f"Wrote {file}.")


@commands.command("import", rich_help_panel=PANEL)
@calls_server
def import_(
    fleet: Annotated[str, typer.Argument(help="A name for the new fleet.")],
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Made by `wearline export`.")],
    *,
    server: Server,
) -> None:
    """Make a fleet from an export."""
    with connected(server) as client:
        client.import_fleet(fleet, file)
    output.say(f"Imported the fleet {fleet}.")
