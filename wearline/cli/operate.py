"""Commands that run the service and look after its database."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearline.cli.failure import Exit, Failure

if TYPE_CHECKING:
    from wearline_service.settings import Settings

commands = typer.Typer()
PANEL = "Run the service"
DataDir = Annotated[
    Path | None, typer.Option(help="The folder of the embedded store.", show_default="wearline-data", file_okay=False)
]


@contextmanager
def operating(data_dir: Path | None) -> Iterator["Settings"]:
    """The settings. Trouble with them or with the database ends the command with a message."""
    from pydantic import ValidationError

    from wearline_service.errors import CannotRun, DatabaseAway
    from wearline_service.settings import Settings

    try:
        settings = Settings(data_dir=data_dir) if data_dir else Settings()
    except ValidationError as error:
        faults = (f"WEARLINE_{str(each['loc'][0]).upper()}: {each['msg']}." for each in error.errors())
        raise Failure(" ".join(faults).replace("Value error, ", ""), Exit.USAGE) from None
    try:
        yield settings
    except CannotRun as error:
        raise Failure(str(error)) from None
    except DatabaseAway as error:
        where = "WEARLINE_DATABASE_URL" if settings.database_url else f"the folder {settings.data_dir}"
        raise Failure(f"Cannot use the database. Check {where}.\n{error.cause}", Exit.UNAVAILABLE) from None


@commands.command(rich_help_panel=PANEL)
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    data_dir: DataDir = None,
    demo: Annotated[bool, typer.Option("--demo", help="Store simulated fleets first, if they are absent.")] = False,
    allow_no_key: Annotated[
        bool, typer.Option("--allow-no-key", help="Serve beyond loopback although no API key exists.")
    ] = False,
    allow_host: Annotated[
        list[str] | None, typer.Option(help="With no API key: a host name to answer to, besides localhost.")
    ] = None,
) -> None:
    """Serve the API and the dashboard. Without WEARLINE_BROKER_URL, run the workers too."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from wearline_worker.setups import behind_the_api

    with operating(data_dir) as settings, behind_the_api(settings) as db:
        # Imported while the workers start.
        from wearline_service.access.keyless import exposure_on
        from wearline_service.demo import store_demos, tour
        from wearline_service.server import serve_api

        def show_demo(url: str) -> None:
            threading.Thread(target=lambda: print(tour(db, url), flush=True), daemon=True).start()

        exposure = exposure_on(db, host, allow_no_key=allow_no_key, host_names=allow_host or [])
        if demo:
            store_demos(db)
        serve_api(db, host, port, exposure, show_demo if demo else None)


@commands.command(rich_help_panel=PANEL)
def worker(
    queues: Annotated[
        list[str] | None, typer.Option(help="`fits`, `updates`, or both with a comma.", show_default="both")
    ] = None,
) -> None:
    """Run a Celery worker. It keeps a process free for updates."""
    duties = {name.strip() for names in queues or ["fits,updates"] for name in names.split(",")}
    if not duties <= {"fits", "updates"}:
        raise Failure("--queues takes fits, updates or fits,updates.", Exit.USAGE)
    from wearline_worker.setups import work

    with operating(None) as settings:
        work(settings, duties)


@commands.command(rich_help_panel=PANEL)
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database to the current schema."""
    from wearline_service.storage import schema
    from wearline_service.storage.database import Database

    with operating(data_dir) as settings:
        schema.migrate(Database(settings))
    print("The database has the current schema.")


@commands.command(rich_help_panel=PANEL)
def backup(file: Annotated[Path, typer.Argument(help="A new file to write.")], data_dir: DataDir = None) -> None:
    """Copy the embedded store to a file. The service may keep running."""
    from wearline_service.storage.backup import back_up

    with operating(data_dir) as settings:
        back_up(settings, file)
    print(f"Wrote {file}.")


@commands.command(rich_help_panel=PANEL)
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Made by `wearline backup`.")],
    data_dir: DataDir = None,
) -> None:
    """Make an embedded store from a backup, in a folder that has none."""
    from wearline_service.storage import backup

    with operating(data_dir) as settings:
        backup.restore(settings, file)
    print(f"Restored to {settings.data_dir}.")
