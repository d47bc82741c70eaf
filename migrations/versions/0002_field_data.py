"""Readings with no value, maintenance, sudden failures, retries, signals, dates and alerts."""

import math
import struct

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    _add_columns()
    _put_figures_before_grids()
    _add_channels()
    _add_alerts()
    _add_events()


def _add_columns() -> None:
    # SQLite copies this table, which is its only way to drop a NOT NULL.
    with op.batch_alter_table("measurements", table_kwargs={"sqlite_with_rowid": False}) as table:
        table.alter_column("value", existing_type=sa.Double(), nullable=True)
        table.add_column(sa.Column("cells", sa.LargeBinary()))
    added = {
        "units": [
            sa.Column("later_loadings", sa.JSON()),
            sa.Column("maintenance", sa.JSON()),
            sa.Column("channels", sa.JSON()),
            sa.Column("attempts", sa.Integer(), nullable=False, server_default="0"),
            sa.Column("retry_at", sa.Double()),
            sa.Column("in_service_at", sa.Double()),
            sa.Column("started_at", sa.Double()),
            sa.Column("last_measured_at", sa.Double()),
            sa.Column("usual_gap", sa.Double()),
            sa.Column("overdue_at", sa.Double()),
            sa.Column("review_at", sa.Double()),
            sa.Column("failed_since", sa.Double()),
            sa.Column("overdue_told", sa.Text()),
        ],
        "predictions": [
            sa.Column("p_sudden", sa.Double(), nullable=False, server_default="0"),
            sa.Column("measured_at", sa.Double()),
            sa.Column("use_rate", sa.Double()),
            sa.Column("use_spread", sa.Double()),
            *(sa.Column(f"date{level}", sa.Double()) for level in ("05", "25", "50", "75", "95")),
        ],
        "latest_predictions": [sa.Column("reasons", sa.JSON())],
        "jobs": [sa.Column("retry_at", sa.Double())],
    }
    for name, columns in added.items():
        for column in columns:
            op.add_column(name, column)
    op.execute(
        "UPDATE units SET last_measured_at = "
        "(SELECT max(measured_at) FROM measurements WHERE unit_id = units.id)"
    )
    # A review gives their predictions dates, and finds those that have failed or gone silent.
    op.execute("UPDATE units SET review_at = 0 WHERE role = 'live' AND measurements > 0")
    op.create_index("ix_units_role", "units", ["fleet_id", "role", "id"])
    _index_where_set("ix_units_review", "units", "review_at")
    _index_where_set("ix_units_overdue", "units", "overdue_at", "fleet_id")
    _index_where_set("ix_units_failed", "units", "failed_since", "fleet_id")
    erred = sa.text("error IS NOT NULL")
    where = {"sqlite_where": erred, "postgresql_where": erred}
    op.create_index("ix_units_unpredicted", "units", ["fleet_id"], **where)


def _put_figures_before_grids() -> None:
    """Six doubles: these three, and three of dates, which are not known yet."""
    connection = op.get_bind()
    read = sa.text(
        "SELECT latest.unit_id, grid, horizon, p_failed, q05 FROM latest_predictions AS latest "
        "JOIN predictions USING (unit_id, revision)"
    )
    rows = []
    for unit_id, grid, *figures in connection.execute(read).all():
        doubles = [math.nan if each is None else each for each in (*figures, None, None, None)]
        rows.append({"id": unit_id, "grid": struct.pack("<6d", *doubles) + bytes(grid)})
    if rows:
        write = sa.text("UPDATE latest_predictions SET grid = :grid WHERE unit_id = :id")
        connection.execute(write, rows)


def _add_channels() -> None:
    op.create_table(
        "channels",
        _owner("channels", "fleet_id", "fleets"),
        sa.Column("uses", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("fleet_id", name="pk_channels"),
    )


def _add_alerts() -> None:
    op.create_table(
        "alert_rules",
        sa.Column("id", ID, nullable=False),
        _owner("alert_rules", "fleet_id", "fleets"),
        sa.Column("name", NAME, nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_alert_rules"),
        sa.UniqueConstraint("fleet_id", "name", name="uq_alert_rules_fleet_id_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "raised_alerts",
        _owner("raised_alerts", "unit_id", "units"),
        _owner("raised_alerts", "rule_id", "alert_rules"),
        sa.Column("raised_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("unit_id", "rule_id", name="pk_raised_alerts"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_raised_alerts_rule", "raised_alerts", ["rule_id"])


def _add_events() -> None:
    op.create_table(
        "events",
        sa.Column("id", ID, nullable=False),
        _owner("events", "fleet_id", "fleets"),
        sa.Column("public_id", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text()),
        sa.Column("rule", sa.Text()),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("data", sa.JSON(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
        sa.UniqueConstraint("public_id", name="uq_events_public_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_events_fleet", "events", ["fleet_id", "id"])
    op.create_index("ix_events_age", "events", ["created_at"])
    op.create_table(
        "deliveries",
        _owner("deliveries", "event_id", "events"),
        _owner("deliveries", "rule_id", "alert_rules"),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("retry_at", sa.Double()),
        sa.Column("attempted_at", sa.Double()),
        sa.Column("error", sa.JSON()),
        sa.PrimaryKeyConstraint("event_id", "rule_id", name="pk_deliveries"),
    )
    op.create_index("ix_deliveries_rule", "deliveries", ["rule_id", "status"])
    _index_where_set("ix_deliveries_due", "deliveries", "retry_at", "rule_id")


def _owner(table: str, column: str, owners: str) -> sa.Column[int]:
    key = sa.ForeignKey(f"{owners}.id", name=f"fk_{table}_{column}", ondelete="CASCADE")
    return sa.Column(column, ID, key, nullable=False)


def _index_where_set(name: str, table: str, column: str, *before: str) -> None:
    is_set = sa.text(f"{column} IS NOT NULL")
    op.create_index(name, table, [*before, column], sqlite_where=is_set, postgresql_where=is_set)
