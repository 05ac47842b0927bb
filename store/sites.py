"""A client's sites. Here a site is only a name on its jobs; `stored_sites` has those that run themselves."""

from typing import NamedTuple

from sqlalchemy import CTE, ColumnElement, Connection, ScalarSelect, Text, cast, func, literal, select

from store import reading
from store.database import Database
from store.reading import JobRow
from store.site_tables import sites
from store.tables import SUCCEEDED, jobs

_job = jobs.alias("of_site")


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


def _covering(
    client: str, site: str | ColumnElement[str], instant: float, *, or_ending: bool = False
) -> ScalarSelect[int]:
    """Only plans that end after the instant are looked at, so the time does not grow with a site's past.

    Without the `+ 0`, a database would walk back from the newest job, through all of them if none fits.
    """
    not_over = _job.c.ends_at >= instant if or_ending else _job.c.ends_at > instant
    found = select(func.max(_job.c.seq + 0)).where(_job.c.client == client, _job.c.site == site)
    found = found.where(_job.c.status == SUCCEEDED, _job.c.starts_at <= instant, not_over)
    return found.correlate_except(_job).scalar_subquery()


def has_room_for(connection: Connection, client: str, site: str, most: int) -> bool:
    """A site counts from its first job, reading or key."""
    with_a_row = select(sites.c.name).where(sites.c.client == client)
    for known in (select(_newest(client, site)), with_a_row.where(sites.c.name == site)):
        if connection.scalar(known) is not None:
            return True
    names = select(_names(client).c.name).union(with_a_row).subquery()
    return (connection.scalar(select(func.count(names.c.name))) or 0) < most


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
    newest, columns = (
        _covering(client, site, instant, or_ending=or_ending),
        reading.WHOLE if result else reading.SUMMARY,
    )
    with database.read() as connection:
        return connection.execute(columns.where(jobs.c.seq == newest)).first()


def page(
    database: Database, client: str, now: float, limit: int, after: str = "", only: str | None = None
) -> list[Site]:
    """By name, from the one after `after`."""
    names = _names(client, after) if only is None else select(cast(literal(only), Text).label("name")).cte()
    query = select(names.c.name, _newest(client, names.c.name), _covering(client, names.c.name, now))
    with database.read() as connection:
        found = connection.execute(
            query.where(names.c.name.is_not(None)).order_by(names.c.name).limit(limit)
        ).all()
        seqs = {seq for _, *pair in found for seq in pair if seq is not None}
        rows = {row.seq: row for row in connection.execute(reading.SUMMARY.where(jobs.c.seq.in_(seqs)))}
    return [
        Site(name, rows[latest], rows.get(in_force)) for name, latest, in_force in found if latest in rows
    ]
