"""What the commands that call a server share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import wearline
from wearline.cli import fit_reports, output, pairs
from wearline.cli.failure import Exit, Failure
from wearline.cli.options import option
from wearline.cli.wording import in_flags
from wearline.data import Setting
from wearline.errors import AmbiguousFile, Unavailable, WearlineError

PANEL = "With a server"
Server = dict[str, Any]
FleetName = Annotated[str, typer.Argument(help="The fleet's name.")]
LiveUnit = Annotated[str, typer.Argument(help="A live unit.")]
AtCycle = Annotated[float | None, option("Count from this age, for a unit that has run on.")]
Wait = Annotated[float, option("The most seconds to wait for a fresh prediction.", min=0)]


@contextmanager
def connected(server: Server) -> Iterator["wearline.Client"]:
    try:
        with wearline.Client(**server, retries=2) as client:
            yield client
    except AmbiguousFile as error:
        raise output.question(
            str(error), error.parameter, error.candidates, error.otherwise
        ) from None
    except (Unavailable, TimeoutError) as error:
        raise Failure(str(error), Exit.UNAVAILABLE) from None
    except WearlineError as error:
        raise Failure(in_flags(str(error))) from None


def conditions_of(
    fleet: "wearline.Fleet", flag: str, given: list[str] | None
) -> dict[str, Setting]:
    """Only the fleet can tell whether `batch=7` is a number or a category."""
    known = fleet.channels()["conditions"] if given else []
    return pairs.conditions(flag, given, {each["name"]: each["kind"] for each in known})


def require_clock(fleet: "wearline.Fleet", remedy: str) -> None:
    if not fleet.client.request("GET", fleet.path)["clock"]:
        raise Failure(f"{fleet.name} was created with no --clock, so {remedy}")


def follow(client: "wearline.Client", job_id: str) -> None:
    with output.progress_bar("Working") as progress:
        ended = client.wait(job_id, progress=progress)
    output.say(f"The {ended.kind} succeeded.")
    if ended.kind == "fit":
        fit = client.fleet(ended.fleet).latest_fit()
        output.say("\n".join([fit["explanation"], *fit_reports.findings(fit["diagnostics"])]))
        output.warn(fit["warnings"])
