"""Starts and stops the parts of `wearline serve` and `wearline worker`, in either set-up."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from wearline_service.errors import CannotRun, DatabaseAway
from wearline_service.logs import configure_logging
from wearline_service.settings import Settings
from wearline_service.storage.database import Database
from wearline_service.storage.schema import check_schema, insist_on_schema, migrate
from wearline_service.work.sweeper import sweeping
from wearline_worker.embedded import Dispatcher


def _open(settings: Settings) -> Database:
    configure_logging(settings)
    db = Database(settings)
    if db.is_sqlite:
        migrate(db)
        return db
    with suppress(DatabaseAway):  # it may still be starting; the sweeper reports it for as long as it is away
        check_schema(db)
    insist_on_schema(db)
    return db


@contextmanager
def behind_the_api(settings: Settings) -> Iterator[Database]:
    """The database, with a bus that reaches workers: Celery's if a broker is set, else our own."""
    db = _open(settings)
    if settings.broker_url:
        from wearline_service.jobs.broker import Broker

        db.bus = Broker(settings, listens=True)
    else:
        db.bus = Dispatcher(db)
    db.bus.start()
    try:
        with sweeping(db):
            yield db
    finally:
        db.bus.stop()
        db.engine.dispose()


def work(settings: Settings, duties: Collection[str]) -> None:
    if not settings.broker_url:
        raise CannotRun("A worker needs WEARLINE_BROKER_URL. Without a broker, `wearline serve` runs its own workers.")
    from wearline_service.jobs.broker import Broker
    from wearline_worker.distributed import supervise

    db = _open(settings)
    db.bus = broker = Broker(settings)
    broker.start()
    supervise(db, broker, duties)
