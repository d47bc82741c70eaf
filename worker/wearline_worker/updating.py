"""Updates: of one unit, or of a fleet's due units in short turns."""

import random
import time
from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, func, select

from prognostics.seeds import unit_seed
from wearline_service.errors import DatabaseAway
from wearline_service.fits.cache import cached_fit
from wearline_service.jobs.leases import fail, requeue, succeed
from wearline_service.jobs.queue import add_job, has_update
from wearline_service.predictions.storing import Outcome, predicted, store_outcomes
from wearline_service.storage.tables import DUE, fleets, latest, units
from wearline_service.units.queries import load_unit
from wearline_service.work.inputs import read_fleet
from wearline_worker.heartbeat import Work

TURN_SECONDS = 0.1
"""Then a catch-up goes to the back of its queue, and a fresh post or another fleet has its turn."""
TURN_UNITS = 100
TURNS_BETWEEN_COUNTS = 10  # counting reads the whole index of due units

# One statement, so the fit is the one that this revision of the unit stands for.
_INPUTS = (
    select(units, *fleets.c["fit_id", "settings"], latest.c.state)
    .select_from(units.join(fleets).outerjoin(latest))
    .where(units.c.id == bindparam("unit_id"), units.c.settled < units.c.revision)
)
_DUE = select(units.c.id).where(units.c.fleet_id == bindparam("fleet_id"), DUE)
_DUE_COUNT = _DUE.with_only_columns(func.count())
_DUE_ENDS = select(*(_DUE.with_only_columns(end(units.c.id)).scalar_subquery() for end in (func.min, func.max)))
_DUE_FROM = _DUE.where(units.c.id >= bindparam("first")).order_by(units.c.id).limit(TURN_UNITS)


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
    seed = unit_seed(row.settings.get("seed"), unit)
    try:
        prediction = cached_fit(work.db, row.fit_id).predict(unit, seed=seed, state=row.state)
        return predicted(row, prediction, fit_id=row.fit_id, seed=seed, measurements=len(unit.cycles))
    except DatabaseAway:
        raise
    except Exception as error:
        return Outcome(row.id, row.revision, work.explain(error))


def _catch_up(work: Work) -> None:
    """One turn. Each starts at a random place among the due units, so that jobs side by side seldom meet."""
    job = work.job
    plan = job.payload or {"start": random.Random(job.id).random(), "turn": 0, "most": 1}
    with work.db.connect() as connection:
        ids = _due_from(connection, job.fleet_id, plan["start"])
        if plan["turn"] % TURNS_BETWEEN_COUNTS == 0:
            due = connection.execute(_DUE_COUNT, {"fleet_id": job.fleet_id}).scalar_one()
            plan["most"] = max(plan["most"], due)
            work.progress(min(1 - due / plan["most"], 0.99))
    died_before, deadline = job.attempts > 1, time.monotonic() + TURN_SECONDS
    outcomes: list[Outcome | None] = []
    while len(outcomes) < len(ids) and not died_before and (not outcomes or time.monotonic() < deadline):
        outcomes.append(_predict(work, ids[len(outcomes)]))
    with work.db.write(durable=False) as connection:
        if died_before:
            _split(connection, work, ids)
        elif news := [outcome for outcome in outcomes if outcome]:
            store_outcomes(connection, job.fleet, news, work.db.settings.predictions_kept)
        if len(outcomes) == len(ids) < TURN_UNITS:
            succeed(connection, job)
        else:
            plan |= {"start": random.random(), "turn": plan["turn"] + 1}
            requeue(connection, job, attempts=0, progress=max(job.progress, work.done), payload=plan)


def _due_from(connection: Connection, fleet_id: int, start: float) -> list[int]:
    """Due units from this fraction of their range of ids, and round again. Fewer than TURN_UNITS are all there are."""
    lowest, highest = connection.execute(_DUE_ENDS, {"fleet_id": fleet_id}).one()
    if lowest is None:
        return []
    ids = list(connection.scalars(_DUE_FROM, {"fleet_id": fleet_id, "first": lowest + int(start * (highest - lowest))}))
    if len(ids) < TURN_UNITS:
        ids += connection.scalars(_DUE_FROM, {"fleet_id": fleet_id, "first": lowest})
    return list(dict.fromkeys(ids))[:TURN_UNITS]


def _split(connection: Connection, work: Work, ids: Sequence[int]) -> None:
    """A worker died in this turn. Should one of its units be the cause, it will now fail alone."""
    fleet = read_fleet(connection, work)
    for unit in connection.execute(select(units).where(units.c.id.in_(ids))).all():
        if not has_update(connection, fleet, unit):
            add_job(connection, "update", "updates", fleet, unit, revision=unit.revision)
