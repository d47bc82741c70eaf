"""Starts and stops the parts of `wearline serve` and `wearline worker`, in either set-up."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from wearline_service import CannotRun, Database, Settings, configure_logging, open_database, sweeping
from wearline_worker.embedded import Dispatcher


@contextmanager
def behind_the_api(settings: Settings) -> Iterator[Database]:
    """The database, with a bus that reaches workers: Celery's if a broker is set, else our own."""
    configure_logging(settings)
    db = open_database(settings)
    if settings.broker_url:
        from wearline_service import Broker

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
    from wearline_service import Broker
    from wearline_worker.distributed import supervise

    configure_logging(settings)
    db = open_database(settings)
    db.bus = broker = Broker(settings)
    broker.start()
    supervise(db, broker, duties)
