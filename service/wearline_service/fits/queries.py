import time
from dataclasses import asdict

from sqlalchemy import Connection, delete, insert, select, update

from prognostics.fit import Summary
from wearline_service.errors import Problem
from wearline_service.fleets.queries import lock_live_units
from wearline_service.fleets.scheduling import queue_catch_up
from wearline_service.jobs.queue import new_id
from wearline_service.storage.bus import fleet_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, fits, fleets, latest, predictions, units
from wearline_service.web.schemas import Failure

FITS_KEPT = 20
NO_HISTORIES = Failure(
    code="no_histories",
    message="The fleet has no histories to learn from. Post some to its /histories, or give its model a `prior`.",
)


def no_fit(fleet: Record) -> Problem:
    """Why the fleet has none in use."""
    if is_due(fleet):
        return Problem(409, "fit_pending", "The fleet's first fit is under way. Wait for its job, then ask again.")
    failure = Failure(**fleet.error) if fleet.error else NO_HISTORIES
    return Problem(409, failure.code, failure.message)


def find_fit(connection: Connection, fleet: Record, fit_id: str) -> Record:
    """By id, or the `latest`. Without its draws."""
    if fit_id == "latest" and fleet.fit_id is None:
        why = no_fit(fleet)
        raise Problem(404, why.code, why.detail)
    query = select(*fits.c["id", "seed", "created_at", "summary"]).where(
        fits.c.fleet_id == fleet.id, fits.c.id == (fleet.fit_id if fit_id == "latest" else fit_id)
    )
    if not (fit := fit_id.isprintable() and connection.execute(query).first()):
        raise Problem(404, "fit_not_found", f"This fleet has no such fit. It keeps its last {FITS_KEPT}: list them.")
    return fit


def _lock_fleet(connection: Connection, fleet_id: int) -> Record | None:
    return connection.execute(select(fleets).where(fleets.c.id == fleet_id).with_for_update(key_share=True)).first()


def _settle(connection: Connection, fleet: Record, revision: int, fit_id: str | None, failure: Failure | None) -> None:
    """Puts a fit in use, or none. If that is a change, every live unit becomes due."""
    outcome = {"settled": revision, "fit_id": fit_id, "error": failure and failure.model_dump()}
    connection.execute(update(fleets).where(fleets.c.id == fleet.id).values(outcome))
    if fit_id != fleet.fit_id and fleet.live_units:
        lock_live_units(connection, fleet.id)
        measured = update(units).where(units.c.fleet_id == fleet.id, units.c.role == "live", units.c.measurements > 0)
        if due := connection.execute(measured.values(revision=units.c.revision + 1)).rowcount:
            queue_catch_up(connection, fleet, due)
    outbox(connection).topics.append(fleet_topic(fleet.name))


def store_fit(connection: Connection, fleet_id: int, revision: int, seed: int, summary: Summary, draws: bytes) -> bool:
    """Puts it in use and says so, unless the fit of a later revision was quicker."""
    fleet = _lock_fleet(connection, fleet_id)
    if fleet is None or revision < fleet.settled:
        return False
    fit = {"id": new_id(), "fleet_id": fleet_id, "revision": revision, "seed": seed, "created_at": time.time()}
    connection.execute(insert(fits), fit | {"summary": asdict(summary), "draws": draws})
    _settle(connection, fleet, revision, str(fit["id"]), None)
    own = fits.c.fleet_id == fleet_id
    if old := connection.scalars(
        select(fits.c.id).where(own).order_by(fits.c.created_at.desc()).offset(FITS_KEPT)
    ).all():
        current = latest.join(units).join(
            predictions, (predictions.c.unit_id == latest.c.unit_id) & (predictions.c.revision == latest.c.revision)
        )
        in_use = select(predictions.c.fit_id).select_from(current).where(units.c.fleet_id == fleet_id)
        connection.execute(delete(fits).where(fits.c.id.in_(old), fits.c.id != fit["id"], fits.c.id.not_in(in_use)))
    return True


def settle_failed_fit(connection: Connection, job: Record, failure: Failure) -> None:
    """The last good fit serves on, unless it was made for other settings or from histories that are all gone."""
    fleet = _lock_fleet(connection, job.fleet_id)
    if fleet is None or job.revision < fleet.settled:
        return
    good = select(fits.c.id).where(fits.c.id == fleet.fit_id, fits.c.revision >= fleet.settings_revision)
    kept = None if failure.code == NO_HISTORIES.code else connection.scalar(good)
    _settle(connection, fleet, job.revision, kept, failure)
