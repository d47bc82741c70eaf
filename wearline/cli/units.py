"""Commands that tell a server about one unit: its outcome, maintenance and loading."""

from typing import Annotated, Literal

import typer

from wearline.cli import fit_reports, options, output
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Output, flag, option
from wearline.cli.output import exact
from wearline.cli.remote import PANEL, FleetName, Server, connected
from wearline.data import MaintenanceKind, Outcome

commands = typer.Typer()
LiveUnit = Annotated[str, typer.Argument(help="A live unit.")]
EndedAt = Annotated[
    float | None, option("When it failed or was removed.", "as stored, or its last reading")
]
NEW_OUTCOME = typer.Argument(help="`removed` is a suspension; `none` withdraws the outcome.")
DONE_AT = typer.Argument(help="The cycle of the first reading after it.", show_default=False)
KIND = typer.Argument(help="`none` overrules what was found there.", show_default=False)
LOADING = option(
    "For Paris' law: repeating blocks of stress range x cycles, as in 100x500,80x2000. "
    "Repeat it for a later one, with the cycle at which it takes over: 40000:120x1.",
    "the model's",
)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def histories(fleet: FleetName, form: Output = "table", *, server: Server) -> None:
    """List a fleet's histories with their outcomes."""
    with connected(server) as client:
        found = client.fleet(fleet).histories()
    if form == "json":
        output.print_json(found)
    elif form == "csv":
        columns = ["measurements", "last_cycle", "outcome", "ended_at"]
        records = ([each["name"], *map(each.get, columns)] for each in found)
        output.print_csv(["unit", *columns], records)
    else:
        headings = ["history", "readings", "last cycle", "outcome", "at"]
        output.print_table(headings, map(_history_row, found))


def _history_row(history: output.Record) -> list[str]:
    readings = [exact(history["measurements"]), exact(history["last_cycle"])]
    return [history["name"], *readings, history["outcome"] or "", exact(history["ended_at"])]


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def retire(
    fleet: FleetName,
    unit: LiveUnit,
    outcome: Annotated[Outcome, typer.Argument(help="`removed`: it had not failed.")],
    cycle: EndedAt = None,
    archive_as: Annotated[str | None, option("A new name, to free this one.")] = None,
    *,
    server: Server,
) -> None:
    """Make a live unit a history, which the fleet learns from."""
    with connected(server) as client:
        _confirm(client.fleet(fleet).retire(unit, outcome, cycle=cycle, archive_as=archive_as))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def outcome(
    fleet: FleetName,
    history: Annotated[str, typer.Argument(help="A past unit.")],
    outcome: Annotated[Literal["failed", "removed", "none"], NEW_OUTCOME],
    cycle: EndedAt = None,
    *,
    server: Server,
) -> None:
    """Give, correct or withdraw a history's outcome."""
    with connected(server) as client:
        if outcome == "none":
            client.fleet(fleet).withdraw_outcome(history)
            output.say(f"{history} has no outcome now.")
        else:
            _confirm(client.fleet(fleet).set_outcome(history, outcome, cycle=cycle))


def _confirm(history: output.Record) -> None:
    output.say(f"{history['name']}: {history['outcome']} at cycle {exact(history['ended_at'])}.")
    output.warn(history.get("warnings", ()))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def maintenance(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit or a history.")],
    cycle: Annotated[float | None, DONE_AT] = None,
    kind: Annotated[MaintenanceKind | None, KIND] = None,
    withdraw: Annotated[bool, flag("--withdraw", "Take back what was stated there.")] = False,
    form: Output = "table",
    *,
    server: Server,
) -> None:
    """List a unit's replacements and upkeep. With a cycle, first state or overrule one.

    For example: wearline maintenance pumps P7 5200 replaced
    """
    if (cycle is not None) != withdraw + (kind is not None):
        message = "Give a cycle and a kind, or a cycle and --withdraw, or neither for the list."
        raise Failure(message, Exit.USAGE)
    with connected(server) as client:
        target = client.fleet(fleet)
        if cycle is not None and kind:
            target.set_maintenance(unit, cycle, kind)
        elif cycle is not None:
            target.withdraw_maintenance(unit, cycle)
        done = target.maintenance(unit)
    fit_reports.print_maintenance([{"unit": unit, **each} for each in done], form)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def unit(
    fleet: FleetName,
    unit: LiveUnit,
    threshold: Annotated[float | None, option("Its own.", "the fleet's")] = None,
    loading: Annotated[list[str] | None, LOADING] = None,
    *,
    server: Server,
) -> None:
    """Create a live unit, or replace all of its own settings."""
    by_cycle = dict(map(_loading, loading or []))
    if len(by_cycle) < len(loading or []):
        raise Failure("--loading: two begin at one cycle. Join blocks with commas.", Exit.USAGE)
    first = by_cycle.pop(0, ())
    with connected(server) as client:
        target = client.fleet(fleet)
        target.set_unit(unit, threshold=threshold, loading=first, later_loadings=by_cycle)
    output.say(f"Saved the unit {unit}.")


def _loading(text: str) -> tuple[float, list[tuple[float, float]]]:
    """The cycle at which it begins, and its blocks."""
    start, _, blocks = text.rpartition(":")
    pairs = (block.split("x") for block in blocks.lower().split(","))
    try:
        return float(start or 0), [(float(stress), float(cycles)) for stress, cycles in pairs]
    except ValueError:
        examples = "100x500,80x2000 or, from cycle 40000 on, 40000:120x1"
        raise Failure(f"--loading: {text!r} is not like {examples}.", Exit.USAGE) from None
