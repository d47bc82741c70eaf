"""Commands that send a server histories and readings."""

from typing import Annotated, Any, Literal

import typer

import wearline
from wearline.cli import options, output, pairs
from wearline.cli.connection import (
    PANEL,
    FleetName,
    Server,
    conditions_of,
    connected,
    follow,
    require_clock,
)
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import date_option, flag, option
from wearline.data import MaintenanceKind, OnRetired

commands = typer.Typer()
OnConflict = Annotated[
    Literal["error", "keep", "replace"], option("What to do with another value for a stored cycle.")
]
FOLLOW = option("Follow the fit or update. Otherwise, print its job's id.")
VALUE = typer.Argument(help="What was measured.", show_default="none: the unit still ran")
SIGNAL = options.named("NAME=NUMBER", "Another symptom of wear.", "--signal")
CONDITION = options.named(
    "NAME=SETTING", "What it is, or was put through since the reading before.", "--condition"
)
WHEN = typer.Argument(
    metavar="CYCLE", help="Its age at the reading. On a clock, the reading's date, or `now`."
)
MEASURED_AT = date_option("The reading's date, beside its cycle. Two such give due dates.")
IN_SERVICE_AT = date_option("On a clock, when the unit had age 0.", "its first reading")
ON_RETIRED = option(
    "`skip` leaves out live readings of a retired unit, or from before a unit's service, "
    "and stores the rest.",
    "error",
)
_WHY_LEFT_OUT = {"retired": "it is retired", "before_service": "from before it entered service"}


@commands.command(rich_help_panel=PANEL)
@options.calls_server
@options.reads_files
def upload(
    fleet: FleetName,
    files: options.Files,
    live: Annotated[bool, flag("--live", "They are of live units, not histories.")] = False,
    wait: Annotated[bool, FOLLOW] = True,
    on_conflict: OnConflict = "error",
    on_retired: Annotated[OnRetired | None, ON_RETIRED] = None,
    *,
    reading: dict[str, Any],
    server: Server,
) -> None:
    """Add histories to a fleet, or with --live, readings of its live units."""
    if on_retired and not live:
        raise Failure("--on-retired is for readings of live units. Add --live.", Exit.USAGE)
    how: dict[str, Any] = {**reading, "on_conflict": on_conflict}
    with connected(server) as client:
        target = client.fleet(fleet)
        if live:
            sent = target.add_measurements(files, on_retired=on_retired, **how)
        else:
            sent = target.add_histories(files, wait=False, **how)
        output.say(f"Stored {output.describe_upload(dict(sent))}; {sent.added:,} are new.")
        output.say_columns(dict(sent))
        _warn_of(sent)
        if sent.job and wait:
            follow(client, sent.job.id)
        elif sent.job:
            print(sent.job.id)


def _warn_of(sent: "wearline.Upload") -> None:
    """The server's own warning names only the first few units that were left out."""
    output.warn(dict(each) for each in sent.warnings if each.code != "left_out")
    for each in sent.left_out:
        readings = output.count(each["measurements"], "reading")
        why = _WHY_LEFT_OUT.get(each["reason"], each["reason"])
        output.say(f"Warning: left out {readings} of {each['unit']!r}: {why}.")


# So that a negative value is not taken for an option.
@commands.command(rich_help_panel=PANEL, context_settings={"ignore_unknown_options": True})
@options.calls_server
def post(
    fleet: FleetName,
    unit: Annotated[str, typer.Argument(help="A live unit. It is created if it is new.")],
    cycle: Annotated[str, WHEN],
    value: Annotated[float | None, VALUE] = None,
    signal: Annotated[list[str] | None, SIGNAL] = None,
    condition: Annotated[list[str] | None, CONDITION] = None,
    measured_at: Annotated[str | None, MEASURED_AT] = None,
    in_service_at: Annotated[str | None, IN_SERVICE_AT] = None,
    maintenance: Annotated[MaintenanceKind | None, option("Done just before the reading.")] = None,
    on_conflict: OnConflict = "error",
    on_retired: Annotated[OnRetired | None, ON_RETIRED] = None,
    *,
    server: Server,
) -> None:
    """Add one reading of a live unit.

    For example: wearline post pumps P7 120 --signal vibration=0.31 --condition celsius=60

    On a clock: wearline post pumps P7 2031-05-17 4.2
    """
    when = _cycle_or_date(cycle)
    if measured_at and isinstance(when, str):
        raise Failure("The reading has two dates. Leave out --measured-at.", Exit.USAGE)
    signals = pairs.signals(signal)
    with connected(server) as client:
        target = client.fleet(fleet)
        if isinstance(when, str):
            require_clock(target, "a reading needs its cycle. Give the date in --measured-at.")
        stored = target.post(
            unit,
            when,
            value,
            signals=signals,
            conditions=conditions_of(target, "--condition", condition),
            measured_at=measured_at,
            in_service_at=in_service_at,
            maintenance=maintenance,
            on_conflict=on_conflict,
            on_retired=on_retired,
        )
    if stored.left_out:
        output.say("Not stored.")
    elif stored.added or stored.replaced or maintenance:
        output.say("Stored, with no value." if value is None and not signals else "Stored.")
    else:
        output.say(f"That {'date' if isinstance(when, str) else 'cycle'} was stored already.")
    _warn_of(stored)


def _cycle_or_date(text: str) -> float | str | None:
    try:
        return float(text)
    except ValueError:
        try:
            return options.a_time(text)
        except typer.BadParameter as error:
            raise Failure(f"CYCLE takes a number or a time. {error.message}", Exit.USAGE) from None
