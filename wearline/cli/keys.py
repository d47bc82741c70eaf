"""Commands for API keys. They work on the database itself, so they need no key and no running service."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wearline.cli.failure import Exit, Failure
from wearline.cli.operate import PANEL, DataDir, operating
from wearline.cli.output import print_json, say

if TYPE_CHECKING:
    from wearline_service.storage.database import Database

commands, keys = typer.Typer(), typer.Typer(no_args_is_help=True)
commands.add_typer(keys, name="keys", help="Make, list and revoke API keys.", rich_help_panel=PANEL)


def _checked(name: str, what: str) -> str:
    from wearline_files import check_name

    try:
        return check_name(name)
    except ValueError as error:
        raise Failure(f"{what}: {error}.", Exit.USAGE) from None


@contextmanager
def _database(data_dir: Path | None, *, create: bool = False) -> Iterator["Database"]:
    from wearline_service.storage.database import Database
    from wearline_service.storage.schema import check_schema, migrate

    with operating(data_dir) as settings:
        db = Database(settings)
        if db.is_sqlite and not Path(db.url.database or "").exists():
            if not create:
                raise Failure(f"There is no store at {db.url.database}. Name its folder with --data-dir.")
            migrate(db)
            say(f"Made a new store at {db.url.database}. A service that uses another will not know this key.")
        check_schema(db)
        yield db


def _let_services_notice() -> None:
    from wearline_service.access.keyring import TRUSTED_SECONDS

    time.sleep(TRUSTED_SECONDS)


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")],
    scope: Annotated[
        Literal["read", "write", "admin"],
        typer.Option(help="write also sends readings and starts jobs; admin also makes, changes and deletes fleets."),
    ] = "read",
    fleet: Annotated[
        list[str] | None, typer.Option(help="Limit it to this fleet. Repeat it for several.", show_default="all")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a key and print it, this once. From the first key on, every request needs one."""
    from wearline_service.access.keys import create_key

    name, fleets = _checked(name, "NAME"), [_checked(each, "--fleet") for each in fleet or []]
    with _database(data_dir, create=True) as db, db.write() as connection:
        secret = create_key(connection, name, scope, fleets or None)
    print(secret, flush=True)
    _let_services_notice()
    say(f"Made the {scope} key {name!r}. Keep it now: only its hash is stored.")


@keys.command("list")
def list_keys(
    output: Annotated[Literal["table", "json"], typer.Option("--format", help="What to print.")] = "table",
    data_dir: DataDir = None,
) -> None:
    """Show each key's name, scope and fleets."""
    from rich.console import Console
    from rich.table import Table

    from wearline_service.access.keys import read_keys

    with _database(data_dir) as db, db.connect() as connection:
        found = read_keys(connection).values()
    rows = [(k.name, k.scope, k.fleets and sorted(k.fleets), _when(k.created_at), _when(k.revoked_at)) for k in found]
    headings = ("name", "scope", "fleets", "created_at", "revoked_at")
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
    forget: Annotated[
        bool, typer.Option("--forget", help="Also drop it from the list. With that empty, loopback needs no key.")
    ] = False,
    data_dir: DataDir = None,
) -> None:
    """Revoke a key. Once this has ended, no API process accepts it."""
    from wearline_service.access.keys import revoke_key

    with _database(data_dir) as db, db.write() as connection:
        revoke_key(connection, _checked(name, "NAME"), forget=forget)
    _let_services_notice()
    say(f"Revoked the key {name!r}.")
