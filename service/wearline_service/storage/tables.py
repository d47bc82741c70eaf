"""The tables. Times are seconds since 1970, UTC. Change them together with a migration.

`freshness.py` explains `revision` and `settled`.
Writers lock a fleet first, then its units by ascending id, then jobs.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    Row,
    Table,
    Text,
    UniqueConstraint,
    text,
)

Record = Row[*tuple[Any, ...]]

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

Id = BigInteger().with_variant(Integer(), "sqlite")
Name = Text().with_variant(Text(collation="C"), "postgresql")  # so that both databases sort alike
Document = JSON(none_as_null=True)
_DUE = text("settled < revision")  # `is_due`, as the released migration spells it

fleets = Table(
    "fleets",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", Name, nullable=False, unique=True),
    Column("settings", Document, nullable=False),
    Column("live_units", Integer, nullable=False, default=0),
    Column("histories", Integer, nullable=False, default=0),
    Column("revision", BigInteger, nullable=False, default=0),
    Column("settled", BigInteger, nullable=False, default=0),
    Column("settings_revision", BigInteger, nullable=False, default=0),  # older fits answer another question
    Column("fit_id", Text),
    Column("error", Document),
    Column("created_at", Double, nullable=False),
    sqlite_autoincrement=True,
)

units = Table(
    "units",
    metadata,
    Column("id", Id, primary_key=True),
    Column("fleet_id", Id, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False),
    Column("name", Name, nullable=False),
    Column("role", Text, nullable=False),
    Column("threshold", Double),
    Column("loading", Document),
    Column("outcome", Text),
    Column("ended_at", Double),  # a cycle
    Column("measurements", Integer, nullable=False, default=0),
    Column("last_cycle", Double),
    Column("revision", BigInteger, nullable=False, default=0),
    Column("settled", BigInteger, nullable=False, default=0),
    Column("error", Document),
    Column("changed_at", Double, nullable=False),
    UniqueConstraint("fleet_id", "name"),
    Index("ix_units_due", "fleet_id", "id", sqlite_where=_DUE, postgresql_where=_DUE),
    sqlite_autoincrement=True,
)

measurements = Table(
    "measurements",
    metadata,
    Column("unit_id", Id, ForeignKey("units.id", ondelete="CASCADE")),
    Column("cycle", Double),
    Column("value", Double, nullable=False),
    Column("measured_at", Double),
    Column("received_at", Double, nullable=False),
    # PostgreSQL keeps rows in the order they came, so in a large fleet each reading of a unit has a page to itself.
    PrimaryKeyConstraint("unit_id", "cycle", postgresql_include=["value"]),
    sqlite_with_rowid=False,
)

fits = Table(
    "fits",
    metadata,
    Column("id", Text, primary_key=True),
    Column("fleet_id", Id, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("summary", Document, nullable=False),
    Column("draws", LargeBinary, nullable=False),
    Index("ix_fits_fleet", "fleet_id", "created_at"),
)

# Stage one of a sampled fit, for each history. A row without `draws` says that a worker has begun on it.
history_draws = Table(
    "history_draws",
    metadata,
    Column("fleet_id", Id, ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True),
    Column("key", Text, primary_key=True),
    Column("draws", LargeBinary),
)

# Each prediction as it was issued, without its draws. A null RUL lies past the horizon.
predictions = Table(
    "predictions",
    metadata,
    Column("unit_id", Id, ForeignKey("units.id", ondelete="CASCADE"), primary_key=True),
    Column("revision", BigInteger, primary_key=True),
    Column("fit_id", Text, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("cycle", Double, nullable=False),
    Column("measurements", Integer, nullable=False),
    Column("horizon", Double, nullable=False),
    *(Column(name, Double) for name in ("q05", "q25", "q50", "q75", "q95", "mean")),
    Column("p_failed", Double, nullable=False),
    Column("p_beyond_horizon", Double, nullable=False),
    Column("warning_codes", Text, nullable=False),  # separated by spaces
    sqlite_with_rowid=False,
)

# The bulky part of a unit's latest prediction. Small columns come first, so that SQLite can stop reading early.
latest = Table(
    "latest_predictions",
    metadata,
    Column("unit_id", Id, ForeignKey("units.id", ondelete="CASCADE"), primary_key=True, autoincrement=False),
    Column("revision", BigInteger, nullable=False),
    Column("grid", LargeBinary, nullable=False),
    Column("warnings", Document, nullable=False),
    Column("rul", LargeBinary, nullable=False),
    Column("state", LargeBinary, nullable=False),
)

# No foreign keys: a job outlives its fleet, to tell whoever follows it that it was cancelled. Ids are never reused.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("queue", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("fleet_id", Id, nullable=False),
    Column("fleet", Text, nullable=False),
    Column("unit_id", Id),
    Column("unit", Text),
    Column("revision", BigInteger, nullable=False),
    Column("payload", Document),
    Column("progress", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("worker", Text),
    Column("lease_ends_at", Double),
    Column("error", Document),
    Column("created_at", Double, nullable=False),
    Column("queued_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("result", Document),
    Index("ix_jobs_fleet", "fleet_id", "status", "kind"),
    Index("ix_jobs_status", "status", "finished_at"),
)

# Fleets go by name, so that a key can be made before its fleet. Null is every fleet.
api_keys = Table(
    "api_keys",
    metadata,
    Column("name", Name, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("fleets", Document),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)
