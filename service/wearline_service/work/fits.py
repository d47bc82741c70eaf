"""What a fit job stores: the draws of each history as they come, and then the fit."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, delete, select
from sqlalchemy.exc import IntegrityError

from prognostics import Fit
from wearline_service.fits.queries import store_fit
from wearline_service.jobs.leases import LeaseLost, succeed
from wearline_service.jobs.queue import add_job, cancel_jobs
from wearline_service.storage.database import Database, batches, upsert
from wearline_service.storage.tables import Record, history_draws, jobs
from wearline_service.work.inputs import FitInputs


@dataclass(frozen=True)
class FitStore:
    """Stage one of a sampled fit is kept by key, so it is done once and workers can share it."""

    db: Database
    job: Record
    inputs: FitInputs
    keys: list[str]
    """One for each history of a sampled model. Histories with the same readings share a key."""

    def begin_stage_one(self, helpers_for: Callable[[int], int]) -> set[str]:
        """The keys with no draws yet. Queues as many `fit_share` jobs as their number calls for."""
        abandoned = history_draws.c.draws.is_(None)
        with self.db.write(durable=False) as connection:
            connection.execute(delete(history_draws).where(self._own, abandoned))
            stored = self._stored_keys(connection)
            missing = [key for key in self.keys if key not in stored]
            for _ in range(helpers_for(len(missing))):
                add_job(connection, "fit_share", "fits", self.inputs.fleet)
        return set(missing)

    def put(self, key: str, draws: bytes | None) -> bool:
        """Without draws it claims the history, and says whether it was the first to."""
        try:
            with self.db.write(durable=False) as connection:
                row = {"fleet_id": self.job.fleet_id, "key": key, "draws": draws}
                insert = upsert(connection, history_draws).values(row)
                if draws is None:
                    insert = insert.on_conflict_do_nothing()
                else:
                    insert = insert.on_conflict_do_update(
                        index_elements=["fleet_id", "key"], set_={"draws": draws}
                    )
                return connection.scalar(insert.returning(history_draws.c.key)) is not None
        except IntegrityError:
            raise LeaseLost from None  # the fleet was deleted

    def end_stage_one(self) -> dict[str, bytes]:
        """The draws by key, less those that a helper has begun and not ended."""
        idle_helpers = (jobs.c.kind == "fit_share") & (jobs.c.status == "queued")
        with self.db.write(durable=False) as connection:
            cancel_jobs(connection, self.job.fleet_id, "The fit needed no more help.", idle_helpers)
        query = select(*history_draws.c["key", "draws"]).where(self._own)
        with self.db.connect() as connection:
            stored = connection.execute(query).all()
        wanted = set(self.keys)
        return {key: draws for key, draws in stored if draws is not None and key in wanted}

    def finish_share(self) -> None:
        with self.db.write(durable=False) as connection:
            succeed(connection, self.job)

    def finish_fit(self, fit: Fit) -> None:
        """Puts the fit in use, and forgets the draws that it did not use."""
        fleet = self.inputs.fleet
        packed = fit.to_bytes()
        with self.db.write() as connection:
            if store_fit(connection, fleet, self.inputs.seed, fit.summary, packed):
                for keys in batches(sorted(self._stored_keys(connection).difference(self.keys))):
                    unused = history_draws.c.key.in_(keys)
                    connection.execute(delete(history_draws).where(self._own, unused))
            succeed(connection, self.job)

    @property
    def _own(self) -> ColumnElement[bool]:
        """The condition for this fleet's rows."""
        return history_draws.c.fleet_id == int(self.job.fleet_id)

    def _stored_keys(self, connection: Connection) -> set[str]:
        return set(connection.scalars(select(history_draws.c.key).where(self._own)))
