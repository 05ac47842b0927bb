"""Stored sites with their readings, alarms, keys and costs, and compressed documents and traces.

The queue gets lanes. No job that has ended is rewritten, so this needs little time or free space.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SEQ = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    _divide_the_queue()
    _extend_jobs()
    _create_sites()
    _create_readings()
    _create_what_a_site_has()


def _index(table: str, *columns: str, where: str | None = None) -> None:
    partial = {f"{kind}_where": sa.text(where) for kind in ("sqlite", "postgresql")} if where else {}
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns, **partial)  # type: ignore[arg-type]


def _of_site(**options: Any) -> sa.Column[int]:
    return sa.Column("site_seq", SEQ, sa.ForeignKey("sites.seq", ondelete="CASCADE"), **options)


def _divide_the_queue() -> None:
    op.drop_index("ix_jobs_status_turn_seq", "jobs")
    op.add_column("jobs", sa.Column("lane", sa.Integer, nullable=False, server_default=sa.text("0")))
    _index("jobs", "status", "lane", "client", "turn", "seq")
    op.execute("UPDATE jobs SET lane = 1 WHERE status IN ('queued', 'running') AND site IS NOT NULL")
    op.add_column("workers", sa.Column("kept", sa.Boolean, nullable=False, server_default=sa.false()))


def _extend_jobs() -> None:
    for table in ("documents", "traces"):
        op.add_column(table, sa.Column("packed", sa.LargeBinary))
    op.add_column("jobs", sa.Column("replan", sa.Text))
    _index("jobs", "replan", "finished_at", where="replan IS NOT NULL")
    plans = "site IS NOT NULL AND status = 'succeeded'"
    _index("jobs", "client", "site", "ends_at", "starts_at", "seq", where=plans)


def _create_sites() -> None:
    times = ("stored_at", "due_at", "planned_at", "kept_until", "costs_due_at")
    op.create_table(
        "sites",
        sa.Column("seq", SEQ, primary_key=True),
        sa.Column("client", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("every_minutes", sa.Double),
        sa.Column("horizon_hours", sa.Double),
        sa.Column("outline", sa.Text),
        *(sa.Column(name, sa.Double) for name in times),
        sa.Column("costs_job", sa.Text),
        sa.Column("assumed", sa.Text),
        sa.Column("request", sa.LargeBinary),
        sa.UniqueConstraint("client", "name"),
        sqlite_autoincrement=True,
    )
    _index("sites", "due_at")


def _create_readings() -> None:
    op.create_table(
        "channels",
        sa.Column("seq", SEQ, primary_key=True),
        _of_site(nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("first_at", sa.Double, nullable=False),
        sa.Column("last_at", sa.Double, nullable=False),
        sa.UniqueConstraint("site_seq", "name"),
        sqlite_autoincrement=True,
    )
    _index("channels", "first_at")
    op.create_table(
        "readings",
        sa.Column("channel_seq", SEQ, sa.ForeignKey("channels.seq", ondelete="CASCADE"), primary_key=True),
        sa.Column("hour", sa.BigInteger, primary_key=True),
        sa.Column("detailed_at", sa.Double),
        sa.Column("block", sa.LargeBinary, nullable=False),
    )
    _index("readings", "detailed_at", where="detailed_at IS NOT NULL")


def _create_what_a_site_has() -> None:
    op.create_table(
        "alarms",
        _of_site(primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("since", sa.Double, nullable=False),
    )
    op.create_table(
        "site_keys",
        sa.Column("id", sa.Text, primary_key=True),
        _of_site(nullable=False),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    _index("site_keys", "site_seq")
    op.create_table(
        "site_costs",
        _of_site(primary_key=True),
        sa.Column("begins", sa.Double, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
    )
