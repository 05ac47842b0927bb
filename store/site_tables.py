"""The part of the schema for sites that run themselves."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from store.tables import SEQ, metadata


def _of_site(*, primary_key: bool = False) -> Column[int]:
    to_site = ForeignKey("sites.seq", ondelete="CASCADE")
    return Column("site_seq", SEQ, to_site, nullable=False, primary_key=primary_key)


#: A row exists while the site is stored, or has readings or keys. It is stored if it has a request.
sites = Table(
    "sites",
    metadata,
    Column("seq", SEQ, primary_key=True),
    Column("client", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("every_minutes", Double),
    Column("horizon_hours", Double),
    Column("outline", Text),  # JSON: what a job's row says of the request, so that the timer need not read it
    Column("stored_at", Double),  # since when it has run without being stopped
    Column("due_at", Double),  # of the next plan
    Column("planned_at", Double),  # when a plan last succeeded
    Column("kept_until", Double),  # the next plan from this time on outlives thinning
    Column("costs_due_at", Double),
    Column("costs_job", Text),
    Column("assumed", Text),  # JSON: the powers that plans took for granted, for want of readings
    Column("request", LargeBinary),
    UniqueConstraint("client", "name"),
    Index(None, "due_at"),
    sqlite_autoincrement=True,
)

channels = Table(
    "channels",
    metadata,
    Column("seq", SEQ, primary_key=True),
    _of_site(),
    Column("name", Text, nullable=False),
    Column("first_at", Double, nullable=False),
    Column("last_at", Double, nullable=False),
    UniqueConstraint("site_seq", "name"),
    Index(None, "first_at"),
    sqlite_autoincrement=True,
)

#: A row has the values that begin in one hour of Unix time, so that weeks of them are quick to read.
readings = Table(
    "readings",
    metadata,
    Column("channel_seq", SEQ, ForeignKey("channels.seq", ondelete="CASCADE"), primary_key=True),
    Column("hour", BigInteger, primary_key=True),
    # The later of the hour's end and its last change. Null if there is nothing to thin.
    Column("detailed_at", Double),
    Column("block", LargeBinary, nullable=False),
    Index(
        None,
        "detailed_at",
        sqlite_where=text("detailed_at IS NOT NULL"),
        postgresql_where=text("detailed_at IS NOT NULL"),
    ),
)

alarms = Table(
    "alarms",
    metadata,
    _of_site(primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("message", Text, nullable=False),
    Column("since", Double, nullable=False),
)

site_keys = Table(
    "site_keys",
    metadata,
    Column("id", Text, primary_key=True),
    _of_site(),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", Double, nullable=False),
    Index(None, "site_seq"),
)

#: JSON for each billing month.
site_costs = Table(
    "site_costs",
    metadata,
    _of_site(primary_key=True),
    Column("begins", Double, primary_key=True),
    Column("body", Text, nullable=False),
)
