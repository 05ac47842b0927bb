"""Keeping what stored sites accumulate within bounds. Nothing that a client submitted as a job is touched.

Each function does a little, and says whether there may be more. Ages are in seconds.
"""

from functools import partial

import numpy as np
from sqlalchemy import ColumnElement, Connection, Double, delete, func, literal, or_, select, update

from solvers.operation.sites.signals import Rows, Signal
from store import blocks, readings, stored_sites
from store.blocks import HOUR
from store.database import Database
from store.site_tables import channels, sites
from store.site_tables import readings as table
from store.tables import KEPT, NOW, RECENT, jobs, outbox

_JOBS_AT_ONCE, _HOURS_AT_ONCE = 100, 200
#: Old readings go a day's at a time, so that each channel is not visited every hour.
_SLACK_SECONDS = 86_400


def thin(database: Database, detail_age: float, most_age: float) -> bool:
    steps = [
        drop_replans(database, RECENT, min(detail_age, most_age)),
        drop_replans(database, KEPT, most_age),
        average_readings(database, detail_age),
        drop_readings(database, most_age),
    ]
    return any(steps)


def _ago(age: float) -> ColumnElement[float]:
    return NOW - literal(age, Double)


def drop_replans(database: Database, which: str, age: float) -> bool:
    """A plan that has not reached its end stays, and so does one that owes a callback."""
    owed = select(outbox.c.job_seq).where(outbox.c.job_seq == jobs.c.seq).exists()
    is_over = or_(jobs.c.status != "succeeded", jobs.c.ends_at.is_(None), jobs.c.ends_at < NOW)
    old = select(jobs.c.seq).where(jobs.c.replan == which, jobs.c.finished_at < _ago(age), is_over, ~owed)
    with database.read() as connection:
        seqs = connection.scalars(old.order_by(jobs.c.finished_at).limit(_JOBS_AT_ONCE)).all()
    if seqs:
        database.delete(lambda connection: connection.execute(delete(jobs).where(jobs.c.seq.in_(seqs))))
    return len(seqs) == _JOBS_AT_ONCE


def average_readings(database: Database, age: float) -> bool:
    """Some hours of one channel become means of a quarter of an hour."""
    oldest = select(table.c.channel_seq, table.c.hour).where(table.c.detailed_at < _ago(age))
    with database.read() as connection:
        found = connection.execute(oldest.order_by(table.c.detailed_at).limit(1)).first()
    if found:
        database.delete(partial(_average, *found, age))
    return found is not None


def _average(channel_seq: int, first: int, age: float, connection: Connection) -> None:
    if _lock_site_of(connection, channel_seq) is None:
        return
    due = select(table.c.hour).where(table.c.channel_seq == channel_seq, table.c.detailed_at < _ago(age))
    hours = connection.scalars(due.where(table.c.hour.between(first, first + _HOURS_AT_ONCE))).all()
    if hours:
        signal = Signal(readings.around(connection, channel_seq, first * HOUR, (max(hours) + 1) * HOUR))
        readings.replace_hours(connection, channel_seq, {hour: _quarters(signal, hour) for hour in hours}, 0)


def _quarters(signal: Signal, hour: int) -> Rows | None:
    """Each holds for as long as was measured of its quarter, so the energy and the gaps' lengths are kept."""
    edges = HOUR * (hour + np.arange(blocks.FEW + 1) / blocks.FEW)
    area, seconds = signal.amounts(edges)
    known = seconds > 1e-3
    rows = np.column_stack(
        [edges[:-1][known], seconds[known].round(3), signal.tidy(area[known] / seconds[known])]
    )
    return rows if len(rows) else None


def drop_readings(database: Database, age: float) -> bool:
    old = select(channels.c.seq).where(channels.c.first_at < _ago(age + min(age, _SLACK_SECONDS)))
    with database.read() as connection:
        channel_seq = connection.scalar(old.limit(1))
    if channel_seq is not None:
        database.delete(partial(_drop, channel_seq, age))
    return channel_seq is not None


def _drop(channel_seq: int, age: float, connection: Connection) -> None:
    if (site_seq := _lock_site_of(connection, channel_seq)) is None:
        return
    of_channel, this = table.c.channel_seq == channel_seq, channels.c.seq == channel_seq
    cutoff = connection.execute(select(_ago(age))).scalar_one()
    some = select(table.c.hour).where(of_channel, table.c.hour < int(cutoff // HOUR)).order_by(table.c.hour)
    connection.execute(delete(table).where(of_channel, table.c.hour.in_(some.limit(_HOURS_AT_ONCE))))
    if (first := connection.scalar(select(func.min(table.c.hour)).where(of_channel))) is None:
        connection.execute(delete(channels).where(this))
        stored_sites.drop_if_empty(connection, site_seq)
    else:
        begins = first * HOUR if first < cutoff // HOUR else max(first * HOUR, cutoff)
        connection.execute(update(channels).where(this).values(first_at=begins))


def _lock_site_of(connection: Connection, channel_seq: int) -> int | None:
    """As adding readings does."""
    site_seq = select(channels.c.site_seq).where(channels.c.seq == channel_seq).scalar_subquery()
    return connection.scalar(
        select(sites.c.seq).where(sites.c.seq == site_seq).with_for_update(key_share=True)
    )
