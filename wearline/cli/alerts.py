"""Commands for what a planner is told: alert rules, events, and what needs attention."""

import json
from collections.abc import Iterator
from datetime import datetime, tzinfo
from itertools import chain
from typing import Annotated, get_args

import typer

from wearline.cli import options, output, unit_reports
from wearline.cli.connection import PANEL, FleetName, Server, connected
from wearline.cli.failure import Exit, Failure, printable
from wearline.cli.options import Sentences, flag, option
from wearline.cli.output import Record, count, exact
from wearline.cli.wording import in_flags
from wearline.data import EventType

rules = typer.Typer(no_args_is_help=True)
commands = typer.Typer()
commands.add_typer(
    rules, name="alerts", help="Set, list and delete alert rules.", rich_help_panel=PANEL
)
TYPES = get_args(EventType)


def _types(given: list[str] | None) -> list[str] | None:
    if unknown := [each for each in given or [] if each not in TYPES]:
        raise typer.BadParameter(f"{unknown[0]!r} is not one of {', '.join(TYPES)}.")
    return given


RuleName = Annotated[str, typer.Argument(help="The rule's name.")]
WITHIN = option(
    "A number of cycles from now; on a clock, of days or hours.", callback=options.finite
)
WEBHOOK = option("Send the events to this address.", False, metavar="URL")
SENT = option(
    f"Send only these: {', '.join(TYPES)}. Repeat it for several.", "all", callback=_types
)
NEW_SECRET = flag("--new-secret", "Sign the webhooks with a new secret, and print it.")
FOLLOW = flag("--follow", "Go on printing new ones. In JSON, each is a line.")


@rules.command("set")
@options.calls_server
def set_rule(
    fleet: FleetName,
    name: RuleName,
    within: Annotated[float, WITHIN],
    risk: Annotated[float, option("The chance of failure that raises the alert.")] = 0.05,
    webhook: Annotated[str | None, WEBHOOK] = None,
    event: Annotated[list[str] | None, SENT] = None,
    new_secret: Annotated[bool, NEW_SECRET] = False,
    *,
    server: Server,
) -> None:
    """Create a rule, or replace all of it. A new rule with a webhook prints its secret, this once.

    For example: wearline alerts set pumps month --within 30 --risk 0.05
    """
    if (event or new_secret) and not webhook:
        given = "--event" if event else "--new-secret"
        raise Failure(f"{given} is for a rule with a webhook. Add --webhook URL.", Exit.USAGE)
    types = [each for each in TYPES if each in event] if event else None
    with connected(server) as client:
        target = client.fleet(fleet)
        before = next((rule for rule in target.alerts() if rule["name"] == name), None)
        rule = target.set_alert(
            name, within, risk, url=webhook, events=types, new_secret=new_secret
        )
    output.say(f"{'Replaced' if before else 'Made'} the rule {name}.")
    if webhook and (new_secret or not before):
        output.say("Its webhooks are signed with this secret. Keep it now:")
        print(rule["secret"])
    elif webhook:
        output.say("Its secret stays. To get another, add --new-secret.")
    elif before and before["url"]:
        output.say(
            "Warning: it sends no webhooks any more. To keep them, repeat it with --webhook."
        )


@rules.command("list")
@options.calls_server
def list_rules(fleet: FleetName, form: Sentences = "table", *, server: Server) -> None:
    """List a fleet's rules, with the units at risk and the webhooks that have not arrived."""
    with connected(server) as client:
        found = client.fleet(fleet).alerts()
    if form == "json":
        output.print_json(found)
        return
    figures = ("within", "risk", "units_at_risk", "pending", "undelivered")
    headings = ["rule", *(name.replace("_", " ") for name in figures), "webhook"]
    rows = (
        [rule["name"], *(exact(rule[name]) for name in figures), rule["url"] or ""]
        for rule in found
    )
    output.print_table(headings, rows, words=["webhook"])


@rules.command()
@options.calls_server
def delete(fleet: FleetName, name: RuleName, *, server: Server) -> None:
    """Delete a rule."""
    with connected(server) as client:
        client.fleet(fleet).delete_alert(name)
    output.say(f"Deleted the rule {name}.")


@rules.command()
@options.calls_server
def redeliver(fleet: FleetName, name: RuleName, *, server: Server) -> None:
    """Send a rule's webhooks that were given up again."""
    with connected(server) as client:
        rule = client.fleet(fleet).redeliver(name)
    output.say(f"The rule {name} has {count(rule['pending'], 'webhook')} to send.")


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def events(
    fleet: FleetName,
    after: Annotated[str | None, option("Only those after this one.", metavar="ID")] = None,
    unit: Annotated[str | None, option("Only those of this unit.")] = None,
    kind: Annotated[EventType | None, option("Only those of this type.", False, "--type")] = None,
    last: Annotated[int | None, option("Only the newest so many.", "all", min=1)] = None,
    follow: Annotated[bool, FOLLOW] = False,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """Print a fleet's events, the oldest first: raised risks, failed or overdue units, and more."""
    zone = options.zone_of(server)
    with connected(server) as client:
        target = client.fleet(fleet)
        found = target.events(after=after, unit=unit, type=kind, last=last)
        if form == "json" and not follow:
            output.print_json(found)
            return
        if not (found or follow):
            output.say("There are no such events.")
        newest = found[-1]["id"] if found else after
        later = target.follow_events(after=newest, unit=unit, type=kind) if follow else ()
        for event in chain(found, later):
            lines = [json.dumps(event)] if form == "json" else _event_lines(event, zone)
            print(printable("\n".join(lines)), flush=True)


def _event_lines(event: Record, zone: tzinfo) -> Iterator[str]:
    when = datetime.fromisoformat(event["timestamp"]).astimezone(zone)
    kind = event["type"].ljust(max(map(len, TYPES)))
    yield f"{when:%Y-%m-%d %H:%M}  {event['id']}  {kind}  {event['message']}"
    for delivery in event["deliveries"]:
        if delivery["status"] != "delivered" and delivery["error"]:
            state = "was given up" if delivery["status"] == "failed" else "is still tried"
            tries = count(delivery["attempts"], "attempt")
            why = delivery["error"]["message"]
            yield f"  The webhook of {delivery['rule']!r} {state} after {tries}: {why}"


@commands.command(rich_help_panel=PANEL)
@options.calls_server
def attention(
    fleet: Annotated[str | None, typer.Argument(help="One fleet.", show_default="all")] = None,
    limit: Annotated[int, option("The most units to list.", min=1)] = 20,
    form: Sentences = "table",
    *,
    server: Server,
) -> None:
    """List the units that have failed, are at risk or are overdue, across all fleets."""
    with connected(server) as client:
        reply = client.attention(fleet, limit=limit)
    if form == "json":
        output.print_json(reply)
        return
    lines = [line for each in reply["fleets"] for line in _troubles(each)]
    if more := reply["total"] - len(reply["units"]):
        lines.insert(0, f"And {count(more, 'more unit')}. To list more, raise --limit.")
    if reply["units"]:
        unit_reports.print_attention(reply["units"], options.zone_of(server))
    elif not lines:
        lines = ["No unit has failed, is overdue or has raised an alert."]
    for line in lines:
        print(printable(line))


def _troubles(fleet: Record) -> Iterator[str]:
    """What could hide a unit that needs attention."""
    name = fleet["name"]
    if fleet["error"]:
        yield f"{name}: the last fit failed. {in_flags(fleet['error']['message'])}"
    if fleet["undelivered"]:
        webhooks = count(fleet["undelivered"], "webhook")
        yield f"{name}: {webhooks} did not arrive. See `wearline alerts list`."
