"""Commands that ask a server what to do: risk, spares and replacement."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Annotated, Any

import typer

from wearline.cli import dates, options, output, reports, unit_reports
from wearline.cli.connection import PANEL, AtCycle, FleetName, LiveUnit, Server, Wait, connected
from wearline.cli.options import AsOf, Levels, Output, Sentences, option
from wearline.cli.output import Record, figure

commands = typer.Typer()
Within = Annotated[
    float, option("A number of cycles; on a clock, of days or hours.", callback=options.finite)
]


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def risk(
    fleet: FleetName,
    within: Within,
    as_of: AsOf = None,
    wait: Wait = 120,
    form: Output = "table",
    *,
    server: Server,
) -> None:
    """Rank the live units by their risk of failure, and say how much of it is sudden."""
    with connected(server) as client:
        units = client.fleet(fleet).risks(within, as_of=as_of, timeout=wait)
    zone = options.zone_of(server)
    unit_reports.print_ranking(units, form, zone)
    reports.say_start("The risk", units.as_of.isoformat() if units.as_of else None, units, zone)
    output.warn(map(dict, units.warnings))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def spares(
    fleet: FleetName,
    within: Within,
    quantiles: Levels = None,
    as_of: AsOf = None,
    wait: Wait = 120,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print how many live units will fail, and how many spares are enough."""
    with connected(server) as client:
        target = client.fleet(fleet)
        levels = quantiles or options.USUAL_LEVELS
        reply = target.failures(within, levels, as_of=as_of, timeout=wait)
        units = target.units()
    expected = f"Expected failures among {output.count(reply['units'], 'unit')}"
    lines = [f"{expected}: {figure(reply['mean'])} ({figure(reply['expected_sudden'])} sudden)."]
    for each in reply["quantiles"]:
        lines.append(f"Spares that suffice with probability {each['q']:g}: {each['failures']:,}.")
    _print(reply, lines, form)
    reports.say_start("The period", reply["as_of"], units, options.zone_of(server))


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def replacement(
    fleet: FleetName,
    unit: LiveUnit,
    planned_cost: Annotated[float, option("Of a planned replacement.")],
    unplanned_cost: Annotated[float, option("The whole cost after a failure.")],
    at_cycle: AtCycle = None,
    as_of: AsOf = None,
    wait: Wait = 120,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print when replacing a live unit is cheapest."""
    with connected(server) as client:
        reply = client.fleet(fleet).replacement(
            unit, planned_cost, unplanned_cost, at_cycle=at_cycle, as_of=as_of, timeout=wait
        )
    zone = options.zone_of(server)
    _print(reply, list(_advice(reply, zone)), form)
    if at_cycle is None and reply["usage"]:
        read = [{"last_measured_at": reply["usage"]["date"]}]
        reports.say_start("The advice", reply["as_of"], read, zone)


def _advice(reply: Record, zone: tzinfo) -> Iterator[str]:
    if reply["replace_in"] is None:
        yield "Let it run: no planned replacement pays at these costs."
        return
    when = f"in {figure(reply['replace_in'])}" if reply["replace_in"] else "now"
    yield f"Replace it {when}, at cycle {figure(reply['replace_at'])}."
    if reply["replace_in"] and (date := reply["replace_date"]):
        day = dates.writer([reply["usage"]["date"], date], zone)(date)
        has_passed = datetime.fromisoformat(date) < datetime.now(zone)
        yield f"The cheapest date is {day}{', which has passed' * has_passed}."
    whole, sudden = (f"{reply[name]:.3f}" for name in unit_reports.RISKS)
    yield f"The risk that it fails first is {whole} ({sudden} sudden)."


def _print(reply: dict[str, Any], lines: list[str], form: str) -> None:
    if form == "json":
        output.print_json(reply)
    else:
        print(*lines, sep="\n", flush=True)
    output.warn(reply["warnings"] + [{"message": reports.STALE}] * reply["stale"])
