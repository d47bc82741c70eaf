"""Finding a fleet's fits, and putting a new one in use."""

import time
from dataclasses import asdict

from sqlalchemy import Connection, delete, insert, select, update

from prognostics.fit import Summary
from wearline_service.errors import Problem
from wearline_service.events.recording import Change, record
from wearline_service.fleets.queries import FLEET_BY_ID, WAS_SEEN, lock_live_units, units_in
from wearline_service.fleets.scheduling import queue_catch_up
from wearline_service.jobs.queue import new_id
from wearline_service.storage.bus import fleet_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.freshness import UNTRIED, is_due, is_superseded
from wearline_service.storage.tables import (
    IS_LATEST,
    Record,
    fits,
    fleets,
    latest,
    predictions,
    units,
)
from wearline_service.web.schemas import Failure

FITS_KEPT = 20  # for each fleet, to look back on. An older one stays while a prediction is from it.
NO_HISTORIES = Failure(
    code="no_histories",
    message="The fleet has no histories to learn from. "
    "Post some to its /histories, or give its model a `prior`.",
)
SUMMARIES = select(*fits.c["id", "seed", "created_at", "summary"])
"""Fits without their draws."""
_IN_USE = select(predictions.c.fit_id).select_from(latest.join(units).join(predictions, IS_LATEST))


def no_fit(fleet: Record, status: int = 409) -> Problem:
    """Why the fleet has none in use."""
    if is_due(fleet):
        detail = "The fleet's first fit is under way. Wait for its job, then ask again."
        return Problem(status, "fit_pending", detail)
    failure = Failure(**fleet.error) if fleet.error else NO_HISTORIES
    return Problem(status, failure.code, failure.message)


def find_fit(connection: Connection, fleet: Record, fit_id: str) -> Record:
    """A row of SUMMARIES, by id or the `latest`."""
    if fit_id == "latest":
        if fleet.fit_id is None:
            raise no_fit(fleet, 404)
        fit_id = fleet.fit_id
    query = SUMMARIES.where(fits.c.fleet_id == fleet.id, fits.c.id == fit_id)
    fit = fit_id.isprintable() and connection.execute(query).first()
    if not fit:
        detail = f"This fleet has no such fit. It keeps its last {FITS_KEPT}: list them."
        raise Problem(404, "fit_not_found", detail)
    return fit


def histories_used(connection: Connection, fleet: Record) -> float:
    """How many whole lives the fit in use rests on. A censored one tells less, and counts less."""
    if fleet.fit_id is None:
        return 0
    summary = find_fit(connection, fleet, fleet.fit_id).summary
    return float(summary["diagnostics"].get("effective_histories", summary["histories"]))


def _lock_to_settle(connection: Connection, fleet_id: int, revision: int) -> Record | None:
    """The fleet, unless it is gone or the fit of a later revision was quicker."""
    query = FLEET_BY_ID.with_for_update(key_share=True)
    fleet = connection.execute(query, {"id": fleet_id}).first()
    return None if fleet is None or is_superseded(revision, fleet.settled) else fleet


def _settle(
    connection: Connection,
    fleet: Record,
    revision: int,
    fit_id: str | None,
    failure: Failure | None,
) -> None:
    """Puts a fit in use, or none. If that is a change, every live unit becomes due."""
    outcome = {"settled": revision, "fit_id": fit_id, "error": failure and failure.model_dump()}
    connection.execute(update(fleets).where(fleets.c.id == fleet.id).values(outcome))
    due = 0
    if fit_id != fleet.fit_id and fleet.live_units:
        lock_live_units(connection, fleet.id)
        seen = update(units).where(units_in(fleet.id, "live"), WAS_SEEN)
        due = connection.execute(seen.values(revision=units.c.revision + 1, **UNTRIED)).rowcount
    if failure and failure.code != (fleet.error or {}).get("code"):
        record(connection, fleet.id, [_fit_failed(failure, serving=fit_id)])
    if due:
        queue_catch_up(connection, fleet, due)
    outbox(connection).topics.append(fleet_topic(fleet.name))


def _fit_failed(failure: Failure, serving: str | None) -> Change:
    meanwhile = "The one before it stays in use" if serving else "No unit has a prediction"
    message = f"The fleet's fit failed. {meanwhile}. {failure.message}"
    return Change("fit.failed", message, {"error": failure.model_dump(), "fit": serving})


def store_fit(
    connection: Connection, read: Record, seed: int, summary: Summary, draws: bytes
) -> bool:
    """Puts in use a fit of the fleet as it was `read`. False if the fit came too late for that."""
    fleet = _lock_to_settle(connection, read.id, read.revision)
    if fleet is None:
        return False
    fit_id = new_id()
    row = insert(fits).values(id=fit_id, fleet_id=fleet.id, revision=read.revision, seed=seed)
    connection.execute(row.values(created_at=time.time(), summary=asdict(summary), draws=draws))
    _settle(connection, fleet, read.revision, fit_id, None)

    own = select(fits.c.id).where(fits.c.fleet_id == fleet.id)
    old = connection.scalars(own.order_by(fits.c.created_at.desc()).offset(FITS_KEPT)).all()
    if old:
        unused = fits.c.id.not_in(_IN_USE.where(units_in(fleet.id)))
        connection.execute(delete(fits).where(fits.c.id.in_(old), fits.c.id != fit_id, unused))
    return True


def settle_failed_fit(connection: Connection, job: Record, failure: Failure) -> None:
    """The last good fit serves on, unless it is for other settings or no history is left."""
    fleet = _lock_to_settle(connection, job.fleet_id, job.revision)
    if fleet is None:
        return
    same_settings = fits.c.revision >= fleet.settings_revision
    good = select(fits.c.id).where(fits.c.id == fleet.fit_id, same_settings)
    kept = None if failure.code == NO_HISTORIES.code else connection.scalar(good)
    _settle(connection, fleet, job.revision, kept, failure)
