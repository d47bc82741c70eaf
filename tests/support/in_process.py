"""The API on a real database, without processes: jobs run only when the test says so."""

from contextlib import contextmanager

from fastapi.testclient import TestClient
from sqlalchemy import select, update

from wearline_service.app import create_app
from wearline_service.settings import Settings
from wearline_service.storage.database import Database
from wearline_service.storage.schema import migrate
from wearline_service.storage.tables import jobs, units
from wearline_worker.running import Worker


class Client(TestClient):
    def __init__(self, db):
        super().__init__(create_app(db), base_url="http://127.0.0.1")
        self.db, self.worker = db, Worker(db, "test")

    def queued(self):
        """Job rows, oldest first."""
        with self.db.connect() as connection:
            return connection.execute(
                select(jobs).where(jobs.c.status == "queued").order_by(jobs.c.queued_at)
            ).all()

    def end_pauses(self):
        """As if the time to try again had come."""
        with self.db.write() as connection:
            for table in (units, jobs):
                connection.execute(update(table).where(table.c.retry_at > 1).values(retry_at=1))

    def drain(self):
        """Runs jobs until none is queued. It sits out no pause."""
        while queued := self.queued():
            if queued[0].retry_at:
                self.end_pauses()
            self.worker.run(queued[0].id)

    @contextmanager
    def settings(self, **changes):
        usual, self.db.settings = self.db.settings, self.db.settings.model_copy(update=changes)
        try:
            yield
        finally:
            self.db.settings = usual


@contextmanager
def in_process(**settings):
    db = Database(Settings(**{"database_url": None, "broker_url": None} | settings))
    migrate(db)
    try:
        with Client(db) as client:
            yield client
    finally:
        db.engine.dispose()
