"""A client's sites. Here a site is only a name on its jobs; `stored_sites` has those that run themselves."""

from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import (
    CTE,
    ColumnElement,
    Connection,
    Double,
    FromClause,
    ScalarSelect,
    Select,
    Text,
    bindparam,
    cast,
    func,
    literal,
    select,
)

from store import reading
from store.database import Database
from store.reading import JobRow
from store.site_tables import sites
from store.tables import SUCCEEDED, jobs

_job = jobs.alias("of_site")
_LAST_FEW = 20
_CLIENT, _INSTANT = bindparam("asking", type_=Text), bindparam("instant", type_=Double)


class Site(NamedTuple):
    name: str
    latest: JobRow
    in_force: JobRow | None


def _names(client: str, after: str = "") -> CTE:
    """Hops along the index from one name to the next, since DISTINCT would read every job."""

    def following(name: ColumnElement[str]) -> ScalarSelect[str]:
        later = select(_job.c.site).where(_job.c.client == client, _job.c.site > name)
        return later.order_by(_job.c.site).limit(1).correlate_except(_job).scalar_subquery()

    names = select(following(cast(literal(after), Text)).label("name")).cte("names", recursive=True)
    return names.union_all(select(following(names.c.name)).where(names.c.name.is_not(None)))


def _newest(client: str, site: str | ColumnElement[str]) -> ScalarSelect[int]:
    found = select(_job.c.seq).where(_job.c.client == client, _job.c.site == site)
    return found.order_by(_job.c.seq.desc()).limit(1).correlate_except(_job).scalar_subquery()


def _covering(site: ColumnElement[str], *, or_ending: bool = False) -> ColumnElement[int]:
    """The plan is nearly always among the site's last few jobs. If not, all that end later are looked at.

    Without the `+ 0`, a database would walk back from the newest job, through all of them if none fits.
    """

    def newest_of(source: FromClause, *conditions: ColumnElement[bool]) -> ScalarSelect[int]:
        job = source.c
        not_over = job.ends_at >= _INSTANT if or_ending else job.ends_at > _INSTANT
        found = select(func.max(job.seq + 0)).where(*conditions)
        found = found.where(job.status == SUCCEEDED, job.starts_at <= _INSTANT, not_over)
        return found.correlate_except(source).scalar_subquery()

    of_site = (_job.c.client == _CLIENT) & (_job.c.site == site)
    last = select(*_job.c["seq", "status", "starts_at", "ends_at"]).where(of_site).order_by(_job.c.seq.desc())
    last_few = last.limit(_LAST_FEW).correlate_except(_job).subquery()
    return func.coalesce(newest_of(last_few), newest_of(_job, of_site))


def has_room_for(connection: Connection, client: str, site: str, most: int) -> bool:
    """A site counts from its first job, reading or key."""
    with_a_row = select(sites.c.name).where(sites.c.client == client)
    for known in (select(_newest(client, site)), with_a_row.where(sites.c.name == site)):
        if connection.scalar(known) is not None:
            return True
    names = select(_names(client).c.name).union(with_a_row).subquery()
    return (connection.scalar(select(func.count(names.c.name))) or 0) < most


@cache
def _plan_query(or_ending: bool, result: bool) -> Select[Any]:
    """Building it takes longer than running it."""
    newest = _covering(bindparam("name", type_=Text), or_ending=or_ending)
    return (reading.WHOLE if result else reading.SUMMARY).where(jobs.c.seq == newest)


def plan(
    database: Database,
    client: str,
    site: str,
    instant: float,
    *,
    or_ending: bool = False,
    result: bool = True,
) -> JobRow | None:
    """The site's newest succeeded job that covers an instant."""
    values = {"asking": client, "name": site, "instant": instant}
    with database.read() as connection:
        return connection.execute(_plan_query(or_ending, result), values).first()


def page(
    database: Database, client: str, now: float, limit: int, after: str = "", only: str | None = None
) -> list[Site]:
    """By name, from the one after `after`."""
    names = _names(client, after) if only is None else select(cast(literal(only), Text).label("name")).cte()
    query = select(names.c.name, _newest(client, names.c.name), _covering(names.c.name))
    query = query.where(names.c.name.is_not(None)).order_by(names.c.name).limit(limit)
    with database.read() as connection:
        found = connection.execute(query, {"asking": client, "instant": now}).all()
        seqs = {seq for _, *pair in found for seq in pair if seq is not None}
        rows = {row.seq: row for row in connection.execute(reading.SUMMARY.where(jobs.c.seq.in_(seqs)))}
    return [
        Site(name, rows[latest], rows.get(in_force)) for name, latest, in_force in found if latest in rows
    ]
