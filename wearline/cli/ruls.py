"""Commands that ask a server how long live units have left, and when they are due."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import wearline
from wearline.cli import dates, options, output, reports, unit_reports
from wearline.cli.connection import (
    PANEL,
    AtCycle,
    FleetName,
    Server,
    Wait,
    conditions_of,
    connected,
)
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import Levels, Output
from wearline.errors import Refused
from wearline.times import moment

commands = typer.Typer()
LIVE_UNITS = typer.Argument(help="Live units.", show_default="all")
CALENDAR = typer.Argument(dir_okay=False, help="The file to write, such as due.ics.")


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def rul(
    fleet: FleetName,
    units: Annotated[list[str] | None, LIVE_UNITS] = None,
    quantiles: Levels = None,
    at_cycle: AtCycle = None,
    as_of: options.RulAsOf = None,
    scenario: options.UnitScenario = None,
    why: options.Why = False,
    wait: Wait = 120,
    form: Output = "table",
    *,
    server: Server,
) -> None:
    """Print the remaining useful life of live units, with its dates."""
    if scenario and (at_cycle is not None or as_of):
        later = "--as-of" if as_of else "--at-cycle"
        remedy = "First post a reading for that time, which needs no value."
        raise Failure(f"--if counts from the last reading, not {later}. {remedy}", Exit.USAGE)
    levels = quantiles or options.USUAL_LEVELS
    ruls = []
    with connected(server) as client, output.progress_bar("Asking") as progress:
        target = client.fleet(fleet)
        if not (names := units or [unit["name"] for unit in target.units()]):
            remedy = "Add readings with `wearline post` or `wearline upload --live`."
            raise Failure(f"{fleet} has no live units. {remedy}")
        ask = partial(target.rul, q=levels, at_cycle=at_cycle, as_of=as_of)
        if conditions := conditions_of(target, "--if", scenario):
            ask = partial(target.scenario, conditions=conditions, q=levels)
        for name in names:
            ruls.append(_rul(ask, name, wait))
            # One wait that ran out is enough.
            wait = 0 if ruls[-1].get("stale") else wait
            progress(len(ruls) / len(names))
        # Only now, so that the marks are of the same predictions.
        listed = {
            each["name"]: each for each in (map(target.unit, units) if units else target.units())
        }
    for each in ruls:
        if "error" not in each:
            each |= {field: listed.get(each["unit"], {}).get(field) for field in dates.FIELDS}
    zone = options.zone_of(server)
    reports.print_ruls(ruls, levels, form, zone, why=why)
    if at_cycle is None and not scenario:
        reports.say_start("Each RUL", as_of and moment(as_of, zone).isoformat(), ruls, zone)


def _rul(ask: Callable[..., "wearline.Rul"], unit: str, wait: float) -> dict[str, Any]:
    try:
        return {"unit": unit} | as_sent(ask(unit, timeout=wait))
    except Refused as error:
        if error.status != 409:
            raise
        return {"unit": unit, "error": {"code": error.code, "message": str(error)}}


def as_sent(life: "wearline.Rul") -> dict[str, Any]:
    """In the API's own shape."""
    sent = life.model_dump()
    due = sent.pop("dates")
    quantiles = [{"q": q, "rul": rul, "date": due[q]} for q, rul in life.quantiles.items()]
    return sent | {"quantiles": quantiles}


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def units(fleet: FleetName, wait: Wait = 120, form: Output = "table", *, server: Server) -> None:
    """List the live units, the soonest due first, and mark those that are overdue."""
    with connected(server) as client:
        found = client.fleet(fleet).units(timeout=wait)
    unit_reports.print_units(found, form, options.zone_of(server))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def calendar(
    fleet: FleetName, file: Annotated[Path, CALENDAR], wait: Wait = 120, *, server: Server
) -> None:
    """Save the live units' due dates (5 %) as an iCalendar file."""
    with connected(server) as client:
        target = client.fleet(fleet)
        file.write_bytes(target.calendar(timeout=wait))
        found = target.units()
    undated = [unit["name"] for unit in found if not dates.due(unit)]
    output.say(f"Wrote {file}, with {output.count(len(found) - len(undated), 'due date')}.")
    if undated:
        output.say(f"Warning: no due date is known for {reports.some_units(undated)}.")
    unit_reports.warn_if_stale(found)
