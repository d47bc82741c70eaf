"""Commands that ask a server what a fleet has learned, and how far to trust it."""

from typing import Annotated

import typer

from wearline.cli import fit_reports, options, output, score_reports
from wearline.cli.connection import PANEL, FleetName, Server, Wait, conditions_of, connected
from wearline.cli.failure import Failure
from wearline.cli.options import Levels, Output, Plot, Sentences
from wearline.cli.ruls import as_sent

commands = typer.Typer()


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def report(
    fleet: FleetName,
    quantiles: Levels = None,
    scenario: options.NewUnitScenario = None,
    wait: Wait = 120,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print a fleet's fit: how lives end, what bears on them, and a new unit's life.

    For a new unit's life at 40 °C: wearline report pumps --if celsius=40
    """
    with connected(server) as client:
        target = client.fleet(fleet)
        conditions = conditions_of(target, "--if", scenario)
        life = target.life(conditions, quantiles or options.USUAL_LEVELS, timeout=wait)
        fit = client.request("GET", f"{target.path}/fits/{life.fit}")
    fit_reports.print_fit(fit | {"life": as_sent(life)}, form)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def channels(fleet: FleetName, form: Sentences = "table", *, server: Server) -> None:
    """List the signals and conditions that a fleet has met in its readings."""
    with connected(server) as client:
        found = client.fleet(fleet).channels()
    if form == "json":
        output.print_json(found)
        return
    rows = [[name, "signal", "number", ""] for name in found["signals"]]
    for each in found["conditions"]:
        rows.append([each["name"], "condition", each["kind"], output.some(each["categories"])])
    headings = ["name", "role", "kind", "categories"]
    output.print_table(headings, rows, words=headings)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def signals(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit or a history.")],
    form: Sentences = "table",
    plot: Plot = None,
    *,
    server: Server,
) -> None:
    """Print a unit's signals beside the fleet's, both corrected for the conditions."""
    with connected(server) as client:
        target = client.fleet(fleet)
        if not (courses := target.signals(unit)):
            remedy = "Upload histories with --signal-columns."
            raise Failure(f"The fit of {fleet} has no signals. {remedy}")
        if plot:
            from wearline.plot import save_signals

            settings = client.request("GET", target.path)
            cycle_label = settings["cycle_unit"] or settings["clock"] or "cycle"
            save_signals({unit: courses}, cycle_label, plot)
    fit_reports.print_signals(courses, form)


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def evaluate(
    fleet: FleetName, against: options.Against = None, form: Output = "table", *, server: Server
) -> None:
    """Backtest a fleet's model, or with --against, compare it with others."""
    with connected(server) as client, output.progress_bar("Backtest") as progress:
        target = client.fleet(fleet)
        if against:
            models = options.rivals(client.request("GET", target.path)["model"], against)
            scored = target.compare(models, progress=progress)
        else:
            scored = target.backtest(progress=progress)
    (score_reports.print_comparison if against else score_reports.print_backtest)(scored, form)
