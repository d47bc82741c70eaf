"""Commands for API keys. They work on the database, so they need no key and no running service."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

from wearline.cli.failure import Exit, Failure
from wearline.cli.operate import PANEL, DataDir, operating
from wearline.cli.options import flag, option
from wearline.cli.output import print_json, say

keys = typer.Typer(no_args_is_help=True)
commands = typer.Typer()
commands.add_typer(keys, name="keys", help="Make, list and revoke API keys.", rich_help_panel=PANEL)
SCOPE = option(
    "write also sends readings and starts jobs; admin also makes, changes and deletes fleets."
)
FLEET = option("Limit it to this fleet. Repeat it for several.", "all")
FORMAT = typer.Option("--format", help="What to print.")
FORGET = flag("--forget", "Also drop it from the list. With that empty, loopback needs no key.")


def _checked(name: str, what: str) -> str:
    from wearline_files import check_name

    try:
        return check_name(name)
    except ValueError as error:
        raise Failure(f"{what}: {error}.", Exit.USAGE) from None


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")],
    scope: Annotated[Literal["read", "write", "admin"], SCOPE] = "read",
    fleet: Annotated[list[str] | None, FLEET] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a key and print it, this once. From the first key on, every request needs one."""
    from wearline_service import KeyAdmin

    name = _checked(name, "NAME")
    fleets = [_checked(each, "--fleet") for each in fleet or []]
    with operating(data_dir) as settings:
        admin = KeyAdmin(settings, create_store=True)
        if admin.new_store:
            caution = "A service that uses another will not know this key."
            say(f"Made a new store at {admin.new_store}. {caution}")
        secret = admin.create(name, scope, fleets or None)
    print(secret, flush=True)
    admin.let_services_notice()
    say(f"Made the {scope} key {name!r}. Keep it now: only its hash is stored.")


@keys.command("list")
def list_keys(
    output: Annotated[Literal["table", "json"], FORMAT] = "table", data_dir: DataDir = None
) -> None:
    """Show each key's name, scope and fleets."""
    from rich.console import Console
    from rich.table import Table

    from wearline_service import KeyAdmin

    with operating(data_dir) as settings:
        found = KeyAdmin(settings).all_keys()
    headings = ("name", "scope", "fleets", "created_at", "revoked_at")
    rows = []
    for key in found:
        limit = sorted(key.fleets) if key.fleets else None
        rows.append((key.name, key.scope, limit, _when(key.created_at), _when(key.revoked_at)))
    if output == "json":
        print_json([dict(zip(headings, row, strict=True)) for row in rows])
    elif rows:
        table = Table(*headings, box=None, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for name, scope, fleets, created, revoked in rows:
            table.add_row(name, scope, "\n".join(fleets or ["(all)"]), created, revoked)
        Console(markup=False, emoji=False, highlight=False).print(table)
    else:
        say("There are no keys. `wearline keys create NAME` makes one.")


def _when(seconds: float | None) -> str | None:
    return None if seconds is None else f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


@keys.command()
def revoke(
    name: Annotated[str, typer.Argument(help="As `wearline keys list` shows it.")],
    forget: Annotated[bool, FORGET] = False,
    data_dir: DataDir = None,
) -> None:
    """Revoke a key. Once this has ended, no API process accepts it."""
    from wearline_service import KeyAdmin

    with operating(data_dir) as settings:
        admin = KeyAdmin(settings)
        admin.revoke(_checked(name, "NAME"), forget=forget)
    admin.let_services_notice()
    say(f"Revoked the key {name!r}.")
