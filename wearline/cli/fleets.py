"""Commands for a server's fleets as a whole, and for its jobs."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from wearline.cli import options, output
from wearline.cli.connection import PANEL, FleetName, Server, connected, follow
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Seed, option

commands = typer.Typer()
JOB_ID = typer.Argument(metavar="ID", help="The job's id.")
WHAT = option("The whole fleet is JSON, the others CSV.")
EXPORT = typer.Argument(exists=True, dir_okay=False, help="Made by `wearline export`.")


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
        found = client.fleets()
    columns = {
        "fleet": [each["name"] for each in found],
        "threshold": list(map(_threshold, found)),
        "histories": [str(each["histories"]) for each in found],
        "live units": [str(each["live_units"]) for each in found],
    }
    if any(each.get("clock") for each in found):
        columns["clock"] = [each["clock"] or "" for each in found]
    output.print_columns(columns, words=["clock"])


def _threshold(fleet: output.Record) -> str:
    if fleet["threshold"] is None:
        return "none"
    forms = {"ratio": "start*{:g}", "change": "start{:+g}"}
    return forms.get(fleet.get("relative", ""), "{:g}").format(fleet["threshold"])


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def job(job_id: Annotated[str, JOB_ID], *, server: Server) -> None:
    """Follow a job until it ends."""
    with connected(server) as client:
        follow(client, job_id)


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
