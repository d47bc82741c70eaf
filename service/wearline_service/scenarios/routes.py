import time
from base64 import b64decode
from collections.abc import Sequence

from fastapi.concurrency import run_in_threadpool

from prognostics.dates import Usage
from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet
from wearline_service.jobs.schemas import ACTIVE
from wearline_service.predictions.dating import dated_figures
from wearline_service.predictions.draws import unpack_rul
from wearline_service.predictions.routes import PENDING
from wearline_service.predictions.schemas import Pending
from wearline_service.predictions.status import NotYet, await_status, fit_warnings
from wearline_service.scenarios.asking import Asked, ask, read_job
from wearline_service.scenarios.schemas import Scenario, ScenarioRul
from wearline_service.storage.bus import fleet_topic, job_topic
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due, is_pending
from wearline_service.storage.tables import Record
from wearline_service.web.parameters import USUAL_LEVELS, Levels
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, Wait, api_router
from wearline_service.web.waiting import Room, WaitingRoom

router = api_router("Predictions")
_FAULTS_OF_THE_BODY = ("unknown_condition", "bad_conditions")
_UNDER_WAY = Pending(
    code="scenario_pending",
    detail="The scenario is under way. Send the same request again shortly, or add `wait=30`.",
)


@router.post(UNIT + "/scenarios", responses=PENDING)
async def post_unit_scenario(
    db: Db,
    room: Room,
    fleet: FleetName,
    unit: UnitName,
    scenario: Scenario,
    q: Levels = USUAL_LEVELS,
    wait: Wait = 0,
) -> ScenarioRul:
    """The unit's RUL if it runs under these conditions from now on. It changes no prediction."""
    deadline = time.monotonic() + wait
    status = await await_status(db, room, fleet, unit, wait)
    asked = await run_in_threadpool(ask, db, fleet, unit, scenario.conditions)
    answer = await _answer(db, room, asked, q, deadline, status.usage)
    answer.warnings += status.time_warnings(None)
    return answer


@router.post(FLEET + "/scenarios", responses=PENDING)
async def post_fleet_scenario(
    db: Db,
    room: Room,
    fleet: FleetName,
    scenario: Scenario,
    q: Levels = USUAL_LEVELS,
    wait: Wait = 0,
) -> ScenarioRul:
    """The life of a new unit that runs under these conditions."""
    deadline = time.monotonic() + wait
    await _await_fit(db, room, fleet, wait)
    asked = await run_in_threadpool(ask, db, fleet, None, scenario.conditions)
    return await _answer(db, room, asked, q, deadline)


async def _await_fit(db: Database, room: WaitingRoom, name: str, wait: float) -> None:
    """Waits for a fit of all that is stored now."""

    def read() -> Record:
        with db.connect() as connection:
            return find_fleet(connection, name)

    async with room.enter(wait, fleet_topic(name)) as waiter:
        fleet = await run_in_threadpool(read)
        revision = fleet.revision
        while is_pending(revision, fleet.settled) and await waiter.look_again():
            fleet = await run_in_threadpool(read)
    if fleet.fit_id is None and is_due(fleet):
        raise NotYet(_UNDER_WAY)


async def _answer(
    db: Database,
    room: WaitingRoom,
    asked: Asked,
    levels: Sequence[float],
    deadline: float,
    usage: Usage | None = None,
) -> ScenarioRul:
    async with room.enter(deadline - time.monotonic(), job_topic(asked.job_id)) as waiter:
        job = await run_in_threadpool(read_job, db, asked.job_id)
        while job and job.status in ACTIVE and await waiter.look_again():
            job = await run_in_threadpool(read_job, db, asked.job_id)
    if job is None or job.status in ACTIVE:
        raise NotYet(_UNDER_WAY)
    if job.error:
        code = job.error["code"]
        raise Problem(422 if code in _FAULTS_OF_THE_BODY else 409, code, job.error["message"])
    found = job.result
    return ScenarioRul(
        **dated_figures(unpack_rul(b64decode(found["rul"])), usage, levels),
        usage=usage,
        **found["reasons"],
        measurements=found["measurements"],
        fit=found["fit"],
        stale=is_due(asked.fleet),
        predicted_at=job.finished_at,
        warnings=[*found["warnings"], *fit_warnings(asked.fleet.error)],
    )
