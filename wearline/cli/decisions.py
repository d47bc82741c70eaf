"""Commands that ask a server what to do: risk, spares and replacement."""

from typing import Annotated, Any

import typer

from wearline.cli import options, output, reports
from wearline.cli.options import Levels, Output, Sentences, option
from wearline.cli.output import exact, figure
from wearline.cli.remote import AT_CYCLE, PANEL, PATIENCE, FleetName, Server, connected

commands = typer.Typer()
Within = Annotated[float, option("A number of cycles from each unit's last reading.")]
Wait = Annotated[float, PATIENCE]
_RISKS = ("p_failure", "p_sudden_failure")


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def risk(
    fleet: FleetName, within: Within, wait: Wait = 120, form: Output = "table", *, server: Server
) -> None:
    """Rank the live units by their risk of failure, and say how much of it is sudden."""
    with connected(server) as client:
        units = client.fleet(fleet).risks(within, timeout=wait)
    if form == "json":
        output.print_json(units)
    elif form == "csv":
        records = ([unit["name"], unit["last_cycle"], *map(unit.get, _RISKS)] for unit in units)
        output.print_csv(["unit", "cycle", *_RISKS], records)
    else:
        output.print_table(["unit", "cycle", "risk", "sudden risk", "notes"], map(_risk_row, units))
    if any(unit["stale"] for unit in units):
        output.say(f"Warning: {reports.STALE}")


def _risk_row(unit: output.Record) -> list[str]:
    chances = ["" if unit[name] is None else f"{unit[name]:.3f}" for name in _RISKS]
    notes = ["no_prediction"] if unit["p_failure"] is None else unit["warning_codes"]
    return [unit["name"], exact(unit["last_cycle"]), *chances, " ".join(dict.fromkeys(notes))]


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def spares(
    fleet: FleetName,
    within: Within,
    quantiles: Levels = None,
    wait: Wait = 120,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print how many live units will fail, and how many spares are enough."""
    with connected(server) as client:
        levels = quantiles or options.USUAL_LEVELS
        reply = client.fleet(fleet).failures(within, levels, timeout=wait)
    expected = f"Expected failures among {output.count(reply['units'], 'unit')}"
    lines = [f"{expected}: {figure(reply['mean'])} ({figure(reply['expected_sudden'])} sudden)."]
    for each in reply["quantiles"]:
        lines.append(f"Spares that suffice with probability {each['q']:g}: {each['failures']:,}.")
    _print(reply, lines, form)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def replacement(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit.")],
    planned_cost: Annotated[float, option("Of a planned replacement.")],
    unplanned_cost: Annotated[float, option("The whole cost after a failure.")],
    at_cycle: Annotated[float | None, AT_CYCLE] = None,
    wait: Wait = 120,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print when replacing a live unit is cheapest."""
    with connected(server) as client:
        costs = (planned_cost, unplanned_cost)
        reply = client.fleet(fleet).replacement(unit, *costs, at_cycle=at_cycle, timeout=wait)
    lines = ["Let it run: no planned replacement pays at these costs."]
    if reply["replace_in"] is not None:
        whole, sudden = (f"{reply[name]:.3f}" for name in _RISKS)
        when = f"in {figure(reply['replace_in'])}" if reply["replace_in"] else "now"
        lines = [
            f"Replace it {when}, at cycle {figure(reply['replace_at'])}.",
            f"The risk that it fails first is {whole} ({sudden} sudden).",
        ]
    _print(reply, lines, form)


def _print(reply: dict[str, Any], lines: list[str], form: str) -> None:
    if form == "json":
        output.print_json(reply)
    else:
        print(*lines, sep="\n", flush=True)
    output.warn(reply["warnings"] + [{"message": reports.STALE}] * reply["stale"])
