"""Sites that run themselves: storing and stopping one, and the timer that queues its plans."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, delete, insert, select, update

from solvers.operation.sites.template import Rhythm
from store import intake, sites, summaries, tallies
from store.database import Database
from store.intake import Draft
from store.packing import packed
from store.site_tables import alarms, channels, site_keys
from store.site_tables import sites as table
from store.tables import NOW, RECENT, jobs

#: The kind of job that brings a site's costs up to date.
COSTS = "costs"
#: A plan that is queued within so many seconds of its time starts at that time, and a later one now.
_ON_TIME_SECONDS = 30
_COSTS_EVERY_SECONDS = 3600
_COSTS_TIME_LIMIT = 600
#: The last readings of a step take a moment to arrive.
_COSTS_DELAY_SECONDS = 60

SiteRow = Row[*tuple[Any, ...]]

_NAMED = (table.c.client == bindparam("client")) & (table.c.name == bindparam("site"))
_FIND = select(table, NOW.label("now")).where(_NAMED)
_LOCK = select(table.c.seq).where(_NAMED).with_for_update(key_share=True)
_DUE = select(table, NOW.label("now")).where(table.c.due_at <= NOW).order_by(table.c.due_at)
_ANY_DUE = _DUE.with_only_columns(table.c.seq).limit(1)
_UPDATE = update(table).where(table.c.seq == bindparam("site_seq"))


class Outline(NamedTuple):
    """What is worked out from a request when it is stored, so that the timer never reads one."""

    name: str | None
    objective: str
    algorithm: str
    seed: int
    time_limit: float
    callback_url: str | None
    step_minutes: float
    timezone: str | None
    warnings: Sequence[str] = ()
    #: When the request was stored. Plans fall due at whole intervals after it.
    since: float = 0

    @classmethod
    def of(cls, site: SiteRow) -> "Outline":
        return cls(**json.loads(site.outline))


def find(database: Database, client: str, site: str) -> SiteRow | None:
    """Also one that is not stored, but has readings or keys."""
    with database.read() as connection:
        return connection.execute(_FIND, {"client": client, "site": site}).first()


def of_job(database: Database, job_seq: int) -> SiteRow | None:
    """With the horizon of the job, which is one of its own re-plans."""
    query = select(table, NOW.label("now"), jobs.c.starts_at, jobs.c.ends_at).where(jobs.c.seq == job_seq)
    with database.read() as connection:
        return connection.execute(
            query.where(table.c.client == jobs.c.client, table.c.name == jobs.c.site)
        ).first()


def locked(connection: Connection, client: str, site: str) -> int | None:
    """The site's row, held until the transaction ends."""
    return connection.scalar(_LOCK, {"client": client, "site": site})


def locked_or_new(database: Database, connection: Connection, client: str, site: str, most: int) -> int:
    if (seq := locked(connection, client, site)) is None:
        database.take_turns(connection, f"submit {client}")
        seq = locked(connection, client, site)
    if seq is not None:
        return seq
    if not sites.has_room_for(connection, client, site, most):
        raise intake.TooManySites
    return int(connection.scalar(insert(table).values(client=client, name=site).returning(table.c.seq)))


def put(
    database: Database, client: str, site: str, request: str, rhythm: Rhythm, outline: Outline, most: int
) -> None:
    """Store or replace the site's request, and queue its first plan."""
    values = {
        "request": packed(request),
        "every_minutes": rhythm.every_minutes,
        "horizon_hours": rhythm.horizon_hours,
    }
    with database.write() as connection:
        seq = locked_or_new(database, connection, client, site, most)
        was = connection.execute(_FIND, {"client": client, "site": site}).one()
        now = math.floor(was.now)
        values |= {"outline": json.dumps(outline._replace(since=now)._asdict()), "due_at": now}
        values |= {"stored_at": was.stored_at or now, "costs_due_at": _costs_due(now, outline, first=True)}
        connection.execute(_UPDATE, {"site_seq": seq, **values})
        superseded = _queue_plan(
            connection, connection.execute(_FIND, {"client": client, "site": site}).one()
        )
        tallies.add(connection, {("ended", "cancelled"): superseded})


def stop(database: Database, client: str, site: str) -> bool:
    """False if it was not stored. Its jobs, readings and keys stay."""

    def work(connection: Connection) -> bool:
        seq = locked(connection, client, site)
        cleared = dict.fromkeys(("request", "outline", "stored_at", "due_at", "planned_at", "assumed"))
        stored = update(table).where(table.c.seq == seq, table.c.request.is_not(None))
        if seq is None or not connection.execute(stored.values(cleared)).rowcount:
            return False
        connection.execute(delete(alarms).where(alarms.c.site_seq == seq))
        queued = update(jobs).where(jobs.c.client == client, jobs.c.kind == "job", jobs.c.status == "queued")
        own = queued.where(jobs.c.site == site, jobs.c.replan.is_not(None))
        cancelled = connection.execute(own.values(status="cancelled", finished_at=NOW)).rowcount
        drop_if_empty(connection, seq)
        tallies.add(connection, {("ended", "cancelled"): cancelled})
        return True

    return database.delete(work)


def drop_if_empty(connection: Connection, seq: int) -> None:
    """A site that has no request, readings or keys no longer counts towards its client's limit."""
    has = [select(each.c.site_seq).where(each.c.site_seq == seq).exists() for each in (channels, site_keys)]
    connection.execute(delete(table).where(table.c.seq == seq, table.c.request.is_(None), ~has[0], ~has[1]))


def queue_due_plans(database: Database, batch: int = 25) -> int:
    """Of some sites whose time has come. Moving that time on is part of the same transaction, so each
    interval makes one plan, however many processes call this."""
    with database.read() as connection:
        if connection.scalar(_ANY_DUE) is None:
            return 0
    with database.write() as connection:
        due = connection.execute(_DUE.limit(batch).with_for_update(key_share=True, skip_locked=True)).all()
        superseded = sum(_queue_plan(connection, site) for site in due)
        tallies.add(connection, {("ended", "cancelled"): superseded})
    return len(due)


def _queue_plan(connection: Connection, site: SiteRow) -> int:
    """Intervals that have passed meanwhile get none. Returns the number of jobs that it superseded."""
    outline, every = Outline.of(site), 60 * site.every_minutes
    start = site.due_at if site.now - site.due_at < _ON_TIME_SECONDS else math.floor(site.now)
    rhythm = Rhythm(site.every_minutes, site.horizon_hours, outline.step_minutes, outline.timezone)
    draft = Draft(
        request="",
        name=outline.name,
        objective=outline.objective,
        time_limit=min(outline.time_limit, every),
        algorithm=outline.algorithm,
        seed=outline.seed,
        callback_url=outline.callback_url,
        site=site.name,
        period=summaries.period_of(rhythm.horizon(start)),
    )
    superseded = intake.supersede(connection, site.client, site.name)
    intake.enqueue(connection, site.client, draft, site.request, replan=RECENT)
    intervals = math.floor((max(site.now, site.due_at) - outline.since) / every + 1e-6) + 1
    changes: dict[str, Any] = {"due_at": outline.since + round(every * intervals, 3)}
    if site.costs_due_at <= site.now:
        changes |= {
            "costs_job": _queue_costs(connection, site),
            "costs_due_at": _costs_due(site.now, outline),
        }
    connection.execute(_UPDATE, {"site_seq": site.seq, **changes})
    return superseded


def _queue_costs(connection: Connection, site: SiteRow) -> str:
    """It takes the place of the last such job, so that they do not pile up."""
    connection.execute(delete(jobs).where(jobs.c.id == site.costs_job))
    draft = Draft("", None, "cost", _COSTS_TIME_LIMIT, kind=COSTS, can_wait=True)
    which = packed(json.dumps({"client": site.client, "site": site.name}))
    return intake.enqueue(connection, site.client, draft, which, replan=RECENT)


def _costs_due(now: float, outline: Outline, *, first: bool = False) -> float:
    """A new site has its first figures once a whole step has passed."""
    step = 60 * outline.step_minutes
    return (math.ceil(now / step) + 1) * step + _COSTS_DELAY_SECONDS if first else now + _COSTS_EVERY_SECONDS
