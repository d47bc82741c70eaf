"""Updates: of one unit, or of a fleet's due units in short turns."""

import random
import time
from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, func, select

from service.errors import DatabaseAway
from service.fits.cache import cached_fit
from service.jobs.leases import fail, requeue, succeed
from service.jobs.queue import add_job, has_update
from service.predictions.storing import Outcome, predicted, store_outcomes
from service.storage.tables import DUE, fleets, latest, units
from service.units.queries import load_unit
from worker.heartbeat import Work
from worker.inputs import read_fleet, unit_seed

TURN_SECONDS = 0.1
"""Then a catch-up goes to the back of its queue, and a fresh post or another fleet has its turn."""
TURN_UNITS = 100

# One statement, so the fit is the one that this revision of the unit stands for.
_INPUTS = (
    select(units, *fleets.c["fit_id", "settings"], latest.c.state)
    .select_from(units.join(fleets).outerjoin(latest))
    .where(units.c.id == bindparam("unit_id"), units.c.settled < units.c.revision)
)
_DUE_IN_FLEET = (units.c.fleet_id == bindparam("fleet_id"), DUE)
_DUE_COUNT = select(func.count()).select_from(units).where(*_DUE_IN_FLEET)
_DUE_IDS = select(units.c.id).where(*_DUE_IN_FLEET).order_by(units.c.id).limit(TURN_UNITS).offset(bindparam("skip"))


def update(work: Work) -> None:
    if work.job.unit_id is None:
        _catch_up(work)
        return
    outcome = _predict(work, work.job.unit_id)
    with work.db.write(durable=False) as connection:
        if outcome:
            store_outcomes(connection, work.job.fleet, [outcome], work.db.settings.predictions_kept)
        if outcome and outcome.failure:
            fail(connection, work.job, outcome.failure)
        else:
            succeed(connection, work.job)


def _predict(work: Work, unit_id: int) -> Outcome | None:
    """None if the unit is no longer due."""
    # Readings stored between these two queries are taken in early, and their own update follows.
    with work.db.connect() as connection:
        if (row := connection.execute(_INPUTS, {"unit_id": unit_id}).first()) is None:
            return None
        unit = load_unit(connection, row)
    if row.fit_id is None or not len(unit.cycles):
        return Outcome(row.id, row.revision)
    seed = unit_seed(row, unit)
    try:
        prediction = cached_fit(work.db, row.fit_id).predict(unit, seed=seed, state=row.state)
        return predicted(row, prediction, fit_id=row.fit_id, seed=seed, measurements=len(unit.cycles))
    except DatabaseAway:
        raise
    except Exception as error:
        return Outcome(row.id, row.revision, work.explain(error))


def _catch_up(work: Work) -> None:
    """Each turn starts at a random place among the due units, so that jobs side by side seldom meet."""
    job, fleet = work.job, {"fleet_id": work.job.fleet_id}
    plan = job.payload or {"start": random.Random(job.id).random(), "most": 0}
    with work.db.connect() as connection:
        due = connection.execute(_DUE_COUNT, fleet).scalar_one()
        skip = int(plan["start"] * due)
        ids = list(connection.scalars(_DUE_IDS, fleet | {"skip": skip}))
        if len(ids) < TURN_UNITS and skip:
            ids += [unit_id for unit_id in connection.scalars(_DUE_IDS, fleet | {"skip": 0}) if unit_id not in ids]
    died_before, outcomes = job.attempts > 1, []
    deadline = time.monotonic() + TURN_SECONDS
    for unit_id in [] if died_before else ids:
        if outcome := _predict(work, unit_id):
            outcomes.append(outcome)
        if time.monotonic() > deadline:
            break
    most = max(plan["most"], due)
    with work.db.write(durable=False) as connection:
        if died_before:
            _split(connection, work, ids)
        elif outcomes:
            store_outcomes(connection, job.fleet, outcomes, work.db.settings.predictions_kept)
        if due <= len(outcomes) and set(ids) == {outcome.unit_id for outcome in outcomes}:
            succeed(connection, job)
        else:
            progress = max(job.progress, 1 - (due - len(outcomes)) / max(most, 1))
            requeue(
                connection,
                job,
                attempts=0,
                progress=min(progress, 0.99),
                payload={"start": random.random(), "most": most},
            )


def _split(connection: Connection, work: Work, ids: Sequence[int]) -> None:
    """A worker died in this turn. Should one of its units be the cause, it will now fail alone."""
    fleet = read_fleet(connection, work)
    for unit in connection.execute(select(units).where(units.c.id.in_(ids))).all():
        if not has_update(connection, fleet, unit):
            add_job(connection, "update", "updates", fleet, unit, revision=unit.revision)
