"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
DUE = sa.text("settled < revision")


def upgrade() -> None:
    op.create_table(
        "fleets",
        sa.Column("id", ID, nullable=False),
        sa.Column("name", NAME, nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("live_units", sa.Integer(), nullable=False),
        sa.Column("histories", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("settled", sa.BigInteger(), nullable=False),
        sa.Column("settings_revision", sa.BigInteger(), nullable=False),
        sa.Column("fit_id", sa.Text()),
        sa.Column("error", sa.JSON()),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_fleets"),
        sa.UniqueConstraint("name", name="uq_fleets_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("queue", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("fleet_id", ID, nullable=False),
        sa.Column("fleet", sa.Text(), nullable=False),
        sa.Column("unit_id", ID),
        sa.Column("unit", sa.Text()),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("payload", sa.JSON()),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("worker", sa.Text()),
        sa.Column("lease_ends_at", sa.Double()),
        sa.Column("error", sa.JSON()),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("queued_at", sa.Double(), nullable=False),
        sa.Column("started_at", sa.Double()),
        sa.Column("finished_at", sa.Double()),
        sa.Column("result", sa.JSON()),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
    )
    op.create_index("ix_jobs_fleet", "jobs", ["fleet_id", "status", "kind"])
    op.create_index("ix_jobs_status", "jobs", ["status", "finished_at"])
    op.create_table(
        "fits",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("fleet_id", ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("summary", sa.JSON(), nullable=False),
        sa.Column("draws", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name="fk_fits_fleet_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_fits"),
    )
    op.create_index("ix_fits_fleet", "fits", ["fleet_id", "created_at"])
    op.create_table(
        "history_draws",
        sa.Column("fleet_id", ID, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("draws", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name="fk_history_draws_fleet_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("fleet_id", "key", name="pk_history_draws"),
    )
    op.create_table(
        "units",
        sa.Column("id", ID, nullable=False),
        sa.Column("fleet_id", ID, nullable=False),
        sa.Column("name", NAME, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("threshold", sa.Double()),
        sa.Column("loading", sa.JSON()),
        sa.Column("outcome", sa.Text()),
        sa.Column("ended_at", sa.Double()),
        sa.Column("measurements", sa.Integer(), nullable=False),
        sa.Column("last_cycle", sa.Double()),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("settled", sa.BigInteger(), nullable=False),
        sa.Column("error", sa.JSON()),
        sa.Column("changed_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name="fk_units_fleet_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_units"),
        sa.UniqueConstraint("fleet_id", "name", name="uq_units_fleet_id_name"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_units_due", "units", ["fleet_id", "id"], sqlite_where=DUE, postgresql_where=DUE)
    op.create_table(
        "latest_predictions",
        sa.Column("unit_id", ID, autoincrement=False, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("grid", sa.LargeBinary(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.Column("rul", sa.LargeBinary(), nullable=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], name="fk_latest_predictions_unit_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("unit_id", name="pk_latest_predictions"),
    )
    op.create_table(
        "measurements",
        sa.Column("unit_id", ID, nullable=False),
        sa.Column("cycle", sa.Double(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("measured_at", sa.Double()),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], name="fk_measurements_unit_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("unit_id", "cycle", name="pk_measurements", postgresql_include=["value"]),
        sqlite_with_rowid=False,
    )
    if op.get_bind().dialect.name == "postgresql":
        # The key alone answers only for rows that a vacuum has seen, and by default a fifth of the table may wait.
        op.execute("ALTER TABLE measurements SET (autovacuum_vacuum_insert_scale_factor = 0.01)")
    op.create_table(
        "predictions",
        sa.Column("unit_id", ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("fit_id", sa.Text(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("cycle", sa.Double(), nullable=False),
        sa.Column("measurements", sa.Integer(), nullable=False),
        sa.Column("horizon", sa.Double(), nullable=False),
        sa.Column("q05", sa.Double()),
        sa.Column("q25", sa.Double()),
        sa.Column("q50", sa.Double()),
        sa.Column("q75", sa.Double()),
        sa.Column("q95", sa.Double()),
        sa.Column("mean", sa.Double()),
        sa.Column("p_failed", sa.Double(), nullable=False),
        sa.Column("p_beyond_horizon", sa.Double(), nullable=False),
        sa.Column("warning_codes", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["unit_id"], ["units.id"], name="fk_predictions_unit_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("unit_id", "revision", name="pk_predictions"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "api_keys",
        sa.Column("name", NAME, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("fleets", sa.JSON()),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("revoked_at", sa.Double()),
        sa.PrimaryKeyConstraint("name", name="pk_api_keys"),
    )
