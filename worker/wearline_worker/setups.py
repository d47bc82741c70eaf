"""Starts and stops the parts of `wearline serve` and `wearline worker`, in either set-up."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import wearline_service as service
from wearline_service import CannotRun, Database, Settings
from wearline_worker.embedded import Dispatcher


@contextmanager
def behind_the_api(settings: Settings) -> Iterator[Database]:
    """The database, with a bus that reaches workers: Celery's if a broker is set, else our own."""
    service.configure_logging(settings)
    db = service.open_database(settings)
    db.bus = service.Broker(settings, listens=True) if settings.broker_url else Dispatcher(db)
    db.bus.start()
    try:
        with service.sweeping(db):
            yield db
    finally:
        db.bus.stop()
        db.engine.dispose()


def work(settings: Settings, duties: Collection[str]) -> None:
    """Runs `wearline worker` until it is told to stop."""
    if not settings.broker_url:
        hint = "Without a broker, `wearline serve` runs its own workers."
        raise CannotRun(f"A worker needs WEARLINE_BROKER_URL. {hint}")
    from wearline_worker.distributed import supervise  # only here, since Celery is slow to import

    service.configure_logging(settings)
    db = service.open_database(settings)
    db.bus = broker = service.Broker(settings)
    broker.start()
    supervise(db, broker, duties)
