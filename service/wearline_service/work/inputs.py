"""What several kinds of job start from."""

from typing import NamedTuple

from sqlalchemy import Connection

from prognostics import Refusal, Setup, Unit
from wearline_service.fleets.queries import FLEET_BY_ID
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record
from wearline_service.units.queries import load_histories


class FitInputs(NamedTuple):
    """All that a fit depends on, from one snapshot."""

    fleet: Record
    histories: list[Unit]
    setup: Setup
    seed: int


def read_fleet(connection: Connection, job: Record) -> Record:
    fleet = connection.execute(FLEET_BY_ID, {"id": job.fleet_id}).first()
    if fleet is None:
        raise Refusal("fleet_not_found", "The fleet was deleted.")
    return fleet


def load_fit_inputs(db: Database, job: Record) -> FitInputs:
    with db.read() as connection:
        fleet = read_fleet(connection, job)
        histories = load_histories(connection, fleet.id)
    settings = FleetSettings.model_validate(fleet.settings)
    return FitInputs(fleet, histories, settings.setup(), settings.seed or 0)
