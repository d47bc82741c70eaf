"""Commands that tell a server about one unit: its settings, start of service and maintenance."""

from typing import Annotated

import typer

from wearline.cli import dates, fit_reports, options, output
from wearline.cli.connection import PANEL, FleetName, LiveUnit, Server, connected, require_clock
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Output, flag, option
from wearline.data import MaintenanceKind

commands = typer.Typer()
AnyUnit = Annotated[str, typer.Argument(help="A live unit or a history.")]
SINCE = typer.Argument(
    help="When it had age 0. With `none`, its age counts from its first reading.",
    callback=lambda given: given if given == "none" else options.a_time(given),
)
DONE_AT = typer.Argument(help="The cycle of the first reading after it.", show_default=False)
KIND = typer.Argument(help="`none` overrules what was found there.", show_default=False)
LOADING = option(
    "For Paris' law: repeating blocks of stress range x cycles, as in 100x500,80x2000. "
    "Repeat it for a later one, with the cycle at which it takes over: 40000:120x1.",
    "the model's",
)


@commands.command("in-service", rich_help_panel=PANEL)
@options.calls_server
def in_service(
    fleet: FleetName, unit: AnyUnit, date: Annotated[str, SINCE], *, server: Server
) -> None:
    """On a clock, say when a unit entered service. Its ages are counted again."""
    with connected(server) as client:
        target = client.fleet(fleet)
        require_clock(target, "its units' ages are their cycles.")
        saved = target.set_in_service(unit, None if date == "none" else date)
    start = dates.alone(saved["in_service_at"], options.zone_of(server))
    output.say(f"The age of {unit} counts from {start or 'its first reading'}.")


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def maintenance(
    fleet: FleetName,
    unit: AnyUnit,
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
    """Create a live unit, or replace its own threshold and loadings."""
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
