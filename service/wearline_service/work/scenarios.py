"""What a scenario loads and stores. Its answer lives in its job's row."""

from base64 import b64encode
from dataclasses import asdict
from typing import NamedTuple

from sqlalchemy import select

from prognostics import Prediction, Refusal, Unit
from wearline_service.fleets.queries import WAS_SEEN
from wearline_service.jobs.leases import succeed
from wearline_service.predictions.draws import pack_rul
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, latest, units
from wearline_service.units.queries import load_live_unit
from wearline_service.work.inputs import read_fleet

_PREDICTED = (
    select(units, latest.c.state)
    .select_from(units.outerjoin(latest))
    .where(units.c.role == "live", WAS_SEEN)
)


class ScenarioInputs(NamedTuple):
    fleet: Record
    unit: Unit | None = None
    """None for a new unit."""
    state: bytes | None = None
    """Of the unit's latest prediction."""
    measurements: int = 0


def load_scenario_inputs(db: Database, job: Record) -> ScenarioInputs:
    with db.read() as connection:
        fleet = read_fleet(connection, job)
        row = connection.execute(_PREDICTED.where(units.c.id == job.unit_id)).first()
        if fleet.fit_id is None or (job.unit_id and row is None):
            message = "The live unit or the fleet's fit was gone before the scenario ran."
            raise Refusal("nothing_to_predict", message)
        if row is None:
            return ScenarioInputs(fleet)
        return ScenarioInputs(fleet, load_live_unit(connection, row), row.state, row.measurements)


def store_scenario(
    db: Database, job: Record, inputs: ScenarioInputs, prediction: Prediction
) -> None:
    """With its draws, packed as a prediction's are: any quantile may be asked for."""
    result = {
        "rul": b64encode(pack_rul(prediction.rul)).decode(),
        "warnings": [asdict(notice) for notice in prediction.warnings],
        "reasons": prediction.reasons.model_dump(mode="json"),
        "measurements": inputs.measurements,
        "fit": inputs.fleet.fit_id,
    }
    with db.write(durable=False) as connection:
        succeed(connection, job, result)
