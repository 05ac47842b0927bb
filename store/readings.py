"""A site's readings: adding, reading and removing them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row, bindparam, delete, insert, select, update

from solvers.operation.sites.signals import Rows
from solvers.schema.stored_site import MOST_READINGS_AN_HOUR
from store import blocks, site_reports, stored_sites
from store.blocks import HOUR
from store.database import Database
from store.site_reports import Extents
from store.site_tables import channels, readings
from store.tables import NOW

#: So many blocks before a time are read with it. They have the value in force then, and its spacing.
_BLOCKS_BEFORE = 5
_BLOCKS_AT_ONCE = 500

_OF_CHANNEL = readings.c.channel_seq == bindparam("channel")
_BETWEEN = readings.c.hour.between(bindparam("first"), bindparam("last"))
_BLOCKS = select(readings.c.block, readings.c.hour).where(_OF_CHANNEL, _BETWEEN).order_by(readings.c.hour)
_EARLIER = select(readings.c.block, readings.c.hour).where(_OF_CHANNEL, readings.c.hour < bindparam("first"))
_EARLIER = _EARLIER.order_by(readings.c.hour.desc()).limit(_BLOCKS_BEFORE)
_DROP_HOUR = delete(readings).where(_OF_CHANNEL, readings.c.hour == bindparam("of_hour"))
_CHANNELS = select(channels).where(channels.c.site_seq == bindparam("site")).order_by(channels.c.name)
_EXTEND = update(channels).where(channels.c.seq == bindparam("channel"))

Channel = Row[*tuple[Any, ...]]


class TooManyChannels(Exception):
    """The site would have more than it may."""


class TooDense(Exception):
    """The channel, which is the argument, would have more readings in an hour than it may."""


class Limits(NamedTuple):
    sites: int
    channels: int


def add(database: Database, client: str, site: str, by_channel: Mapping[str, Rows], most: Limits) -> None:
    """All of them or none."""
    with database.write() as connection:
        seq = stored_sites.locked_or_new(database, connection, client, site, most.sites)
        known = {channel.name: channel for channel in connection.execute(_CHANNELS, {"site": seq})}
        if not by_channel.keys() <= known.keys() and len(known.keys() | by_channel.keys()) > most.channels:
            raise TooManyChannels
        now = connection.scalar(select(NOW))
        for name, rows in by_channel.items():
            _add_to(connection, _extended(connection, seq, name, known.get(name), rows), name, rows, now or 0)
        site_reports.try_again_for(connection, seq, list(by_channel))


def _extended(connection: Connection, site_seq: int, name: str, channel: Channel | None, rows: Rows) -> int:
    first, last = float(rows[0, 0]), float(rows[-1, 0])
    if channel is None:
        new = insert(channels).values(site_seq=site_seq, name=name, first_at=first, last_at=last)
        return int(connection.execute(new.returning(channels.c.seq)).scalar_one())
    span = {"first_at": min(first, channel.first_at), "last_at": max(last, channel.last_at)}
    connection.execute(_EXTEND, {"channel": channel.seq, **span})
    return int(channel.seq)


def _add_to(connection: Connection, channel_seq: int, name: str, rows: Rows, now: float) -> None:
    hours = {"first": int(rows[0, 0] // HOUR), "last": int((rows[:, 0] + rows[:, 1]).max() // HOUR)}
    bounds = {"channel": channel_seq, **hours}
    # The last reading before them may reach into their time.
    stored = [*connection.execute(_EARLIER.limit(1), bounds), *connection.execute(_BLOCKS, bounds)]
    old = {hour: block for block, hour in stored}
    new = {}
    for hour, part in blocks.by_hour(blocks.merged(blocks.from_blocks(old.values()), rows)):
        if len(part) > MOST_READINGS_AN_HOUR:
            raise TooDense(name)
        new[hour] = part
    replace_hours(connection, channel_seq, dict.fromkeys(old) | new, now, unless=old)


def replace_hours(
    connection: Connection,
    channel_seq: int,
    by_hour: Mapping[int, Rows | None],
    now: float,
    unless: Mapping[int, bytes] | None = None,
) -> None:
    """None empties an hour. One that is as in `unless` is left alone."""
    drops, rows = [], []
    for hour, part in by_hour.items():
        block = None if part is None else blocks.to_block(part)
        if unless and unless.get(hour) == block:
            continue
        drops.append({"channel": channel_seq, "of_hour": hour})
        if part is not None:
            detailed_at = max((hour + 1) * HOUR, now) if len(part) > blocks.FEW else None
            rows.append(
                {"channel_seq": channel_seq, "hour": hour, "detailed_at": detailed_at, "block": block}
            )
    if drops:
        connection.execute(_DROP_HOUR, drops)
    if rows:
        connection.execute(insert(readings), rows)


def channels_of(database: Database, site_seq: int) -> Sequence[Channel]:
    with database.read() as connection:
        return connection.execute(_CHANNELS, {"site": site_seq}).all()


def around(connection: Connection, channel_seq: int, since: float, until: float) -> Rows:
    """The readings of that time, to the hour, and some before it."""
    bounds = {"channel": channel_seq, "first": int(since // HOUR), "last": int(until // HOUR)}
    earlier = connection.scalars(_EARLIER, bounds).all()
    return blocks.from_blocks([*reversed(earlier), *connection.scalars(_BLOCKS, bounds)])


def of_site(
    database: Database, site_seq: int, since: Mapping[str, float], until: float
) -> tuple[dict[str, Rows], Extents]:
    """The readings of those of these channels that have any, and how far each of the site's reaches."""
    with database.read() as connection:
        known = connection.execute(_CHANNELS, {"site": site_seq}).all()
        found = {
            each.name: around(connection, each.seq, since[each.name], until)
            for each in known
            if each.name in since
        }
    return {name: rows for name, rows in found.items() if len(rows)}, site_reports.extents(known)


def page(database: Database, channel_seq: int, since: float, until: float, most: int) -> Rows:
    """The first readings that begin from `since` to just before `until`."""
    parts, count, first = [], 0, int(since // HOUR)
    with database.read() as connection:
        while count < most:
            bounds = {"channel": channel_seq, "first": first, "last": int(until // HOUR)}
            some = connection.execute(_BLOCKS.limit(_BLOCKS_AT_ONCE // 10), bounds).all()
            rows = blocks.from_blocks(block for block, _ in some)
            parts.append(rows[(rows[:, 0] >= since) & (rows[:, 0] < until)])
            if not some:
                break
            count, first = count + len(parts[-1]), some[-1].hour + 1
    return np.concatenate(parts)[:most]


def remove_some(database: Database, client: str, site: str, channel_seq: int) -> bool:
    """In one small transaction, which a full disk has room for. True once the channel is gone."""
    some = select(readings.c.hour).where(readings.c.channel_seq == channel_seq).limit(_BLOCKS_AT_ONCE)

    def work(connection: Connection) -> bool:
        seq = stored_sites.locked(connection, client, site)
        drop = delete(readings).where(readings.c.channel_seq == channel_seq, readings.c.hour.in_(some))
        if connection.execute(drop).rowcount == _BLOCKS_AT_ONCE:
            return False
        connection.execute(delete(channels).where(channels.c.seq == channel_seq))
        if seq is not None:
            stored_sites.drop_if_empty(connection, seq)
        return True

    return database.delete(work)
