"""What several kinds of job start from."""

from dataclasses import dataclass
from typing import Any as Work

from sqlalchemy import Connection, bindparam, select

from prognostics.notices import Refusal
from prognostics.setup import Setup
from prognostics.unit import Unit
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.storage.tables import Record, fleets
from wearline_service.units.queries import load_histories

_FLEET = select(fleets).where(fleets.c.id == bindparam("id"))


@dataclass(frozen=True)
class Lessons:
    """All that a fit depends on."""

    fleet: Record
    histories: list[Unit]
    setup: Setup
    seed: int


def read_fleet(connection: Connection, work: Work) -> Record:
    if (fleet := connection.execute(_FLEET, {"id": work.job.fleet_id}).first()) is None:
        raise Refusal("fleet_not_found", "The fleet was deleted.")
    return fleet


def read_lessons(work: Work) -> Lessons:
    with work.db.read() as connection:
        fleet = read_fleet(connection, work)
        histories = load_histories(connection, fleet.id)
    settings = FleetSettings.model_validate(fleet.settings)
    return Lessons(
        fleet, histories, Setup(**{name: getattr(settings, name) for name in Setup.model_fields}), settings.seed or 0
    )
