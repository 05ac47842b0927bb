"""What a stored site's own jobs leave behind: its alarms, what its state took for granted, and its costs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Double, Text, delete, func, insert, literal, select, update

from solvers.schema.horizon import DAY
from solvers.schema.stored_site import Trouble
from store.database import Database
from store.site_tables import alarms, channels, site_costs, sites
from store.stored_sites import SiteRow
from store.tables import KEPT, NOW, jobs

#: A site is overdue once so many intervals have passed without a new plan.
_OVERDUE_INTERVALS = 2.5
_OVERDUE_SINCE = (
    func.coalesce(sites.c.planned_at, sites.c.stored_at) + 60 * _OVERDUE_INTERVALS * sites.c.every_minutes
)
_OVERDUE = "No plan has succeeded for more than two intervals. The last one stays in force until it ends."
#: So that a burst of readings makes one new try, and not one each.
_RETRY_SECONDS = 2

#: By channel: the instants of its first and last readings.
Extents = dict[str, tuple[float, float]]


class Alarm(NamedTuple):
    site: str
    kind: str
    name: str
    message: str
    since: float


class Made(NamedTuple):
    """A re-plan that succeeded."""

    followed: str | None
    assumed: str


def record_replan(
    connection: Connection,
    site: SiteRow,
    job_seq: int,
    troubles: Sequence[Trouble],
    made: Made | None,
    seen: Extents,
) -> None:
    """`site` is from `stored_sites.of_job`. `seen` is how far its channels reached when they were read."""
    stored = select(sites.c.kept_until).where(sites.c.seq == site.seq, sites.c.request.is_not(None))
    now = connection.execute(stored.with_for_update(key_share=True)).first()
    if made:
        is_kept = now is not None and site.starts_at >= (now.kept_until or 0)
        own = {"followed": made.followed} | ({"replan": KEPT} if is_kept else {})
        connection.execute(update(jobs).where(jobs.c.seq == job_seq).values(own))
    if now is None:
        return
    if made:
        changes = {
            "planned_at": NOW,
            "assumed": made.assumed,
            "kept_until": (site.starts_at // DAY + 1) * DAY,
        }
        connection.execute(update(sites).where(sites.c.seq == site.seq).values(changes))
    _replace_alarms(connection, site.seq, troubles)
    if lacking := [trouble.name for trouble in troubles if trouble.kind == "missing_values"]:
        known = extents(connection.execute(select(channels).where(channels.c.site_seq == site.seq)))
        try_again_for(connection, site.seq, [name for name in lacking if known.get(name) != seen.get(name)])


def extents(of_site: Iterable[Any]) -> Extents:
    return {channel.name: (channel.first_at, channel.last_at) for channel in of_site}


def try_again_for(connection: Connection, site_seq: int, arrived: Sequence[str]) -> None:
    """Bring the next plan forward, if the last failed for want of one of these channels."""
    lacked = select(alarms.c.name).where(alarms.c.site_seq == site_seq, alarms.c.kind == "missing_values")
    if arrived and not set(arrived).isdisjoint(connection.scalars(lacked)):
        soon = math.floor(connection.scalar(select(NOW)) or 0) + _RETRY_SECONDS
        connection.execute(
            update(sites).where(sites.c.seq == site_seq, sites.c.due_at > soon).values(due_at=soon)
        )


def _replace_alarms(connection: Connection, site_seq: int, troubles: Sequence[Trouble]) -> None:
    """One that goes on keeps the time at which it began."""
    of_site = delete(alarms).where(alarms.c.site_seq == site_seq)
    earlier = connection.execute(of_site.returning(alarms.c.kind, alarms.c.name, alarms.c.since))
    began = {(kind, name): since for kind, name, since in earlier}
    for trouble in troubles:
        since = began.get((trouble.kind, trouble.name), NOW)
        connection.execute(insert(alarms).values(site_seq=site_seq, since=since, **trouble._asdict()))


def alarms_of(database: Database, client: str, site: str | None = None) -> list[Alarm]:
    """Of one site, or of all of a client's."""
    mine = [sites.c.client == client, *([] if site is None else [sites.c.name == site])]
    raised = select(sites.c.name, *alarms.c["kind", "name", "message", "since"]).join(alarms).where(*mine)
    words = (literal(text, Text) for text in ("overdue", "", _OVERDUE))
    overdue = select(sites.c.name, *words, _OVERDUE_SINCE).where(*mine, _OVERDUE_SINCE < NOW)
    with database.read() as connection:
        return sorted(Alarm(*row) for query in (raised, overdue) for row in connection.execute(query))


def census(database: Database) -> tuple[int, dict[str, int]]:
    """Of all clients: the number of stored sites, and of their alarms by kind."""
    count = select(func.count()).select_from(sites)
    with database.read() as connection:
        by_kind = dict(connection.execute(select(alarms.c.kind, func.count()).group_by(alarms.c.kind)).all())
        by_kind["overdue"] = connection.scalar(count.where(_OVERDUE_SINCE < NOW)) or 0
        return connection.scalar(count.where(sites.c.due_at.is_not(None))) or 0, by_kind


def record_costs(connection: Connection, site_seq: int, by_start: Mapping[float, str]) -> None:
    """They replace any figures from the same time on, which a change of the billing day may leave."""
    still_there = (
        select(sites.c.seq).where(sites.c.seq == site_seq).with_for_update(read=True, key_share=True)
    )
    if by_start and connection.scalar(still_there):
        later = site_costs.c.begins >= literal(min(by_start), Double)
        connection.execute(delete(site_costs).where(site_costs.c.site_seq == site_seq, later))
        rows = [{"site_seq": site_seq, "begins": begins, "body": body} for begins, body in by_start.items()]
        connection.execute(insert(site_costs), rows)


def costs_of(database: Database, site_seq: int) -> Sequence[str]:
    """Newest first."""
    query = select(site_costs.c.body).where(site_costs.c.site_seq == site_seq)
    with database.read() as connection:
        return connection.scalars(query.order_by(site_costs.c.begins.desc())).all()
