"""Deleting jobs and wholes, also on a full disk."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sqlalchemy import Delete, Double, delete, inspect, literal, or_, select, update

from store.database import Database
from store.errors import Full
from store.tables import ACTIVE, NOW, jobs, outbox, traces


def remove(database: Database, seq: int) -> None:
    _remove_all(database, [seq])


def expire(database: Database, age: float, batch: int = 200, *, has_sites: bool = True) -> int:
    """Delete some jobs and wholes that ended over `age` seconds ago.

    It spares those that owe a callback, and a site's plan whose horizon has not ended.
    """
    owed = select(outbox.c.job_seq).where(outbox.c.job_seq == jobs.c.seq).exists()
    old = select(jobs.c.seq).where(jobs.c.finished_at < NOW - literal(age, Double), ~owed)
    # Written as an expression, so that the search is by the time of ending.
    old = old.where((jobs.c.study_seq + 0).is_(None))
    if has_sites:
        is_over = or_(jobs.c.ends_at.is_(None), jobs.c.ends_at <= NOW)
        old = old.where(or_(jobs.c.site.is_(None), jobs.c.status != "succeeded", is_over))
    with database.read() as connection:
        seqs = connection.scalars(old.order_by(jobs.c.finished_at).limit(batch)).all()
    _remove_all(database, seqs)
    return len(seqs)


def expire_all(database: Database, age: float) -> Iterator[int]:
    """Yields each batch's number. It takes any release's schema, since a migration needs the room first."""
    with database.read() as connection:
        schema = inspect(connection)
        if not schema.has_table("jobs"):
            return
        has_sites = any(column["name"] == "site" for column in schema.get_columns("jobs"))
    yield from iter(lambda: expire(database, age, has_sites=has_sites), 0)


def _remove_all(database: Database, seqs: Sequence[int]) -> None:
    """What there is no room to delete at once goes in halves, and a single job bit by bit."""
    _in_halves(database, _of_jobs, seqs, partial(_remove_bit_by_bit, database))


def _of_jobs(seqs: Sequence[int]) -> Delete:
    return delete(jobs).where(jobs.c.seq.in_(seqs))


def _remove_bit_by_bit(database: Database, seq: int) -> None:
    """It is cancelled first, so that a whole is never combined from what is left of its parts."""
    stop = update(jobs).where(jobs.c.seq == seq, jobs.c.status.in_(ACTIVE))
    database.delete(lambda connection: connection.execute(stop.values(status="cancelled", finished_at=NOW)))
    own = traces.c.job_seq == seq
    with database.read() as connection:
        parts = sorted(connection.scalars(select(jobs.c.seq).where(jobs.c.study_seq == seq)))
        batches = sorted(connection.scalars(select(traces.c.first_iteration).where(own)))

    def of_batches(some: Sequence[int]) -> Delete:
        return delete(traces).where(own, traces.c.first_iteration.between(some[0], some[-1]))

    _remove_all(database, parts)
    _in_halves(database, of_batches, batches)
    _in_halves(database, _of_jobs, [seq])


def _in_halves(
    database: Database,
    statement: Callable[[Sequence[int]], Delete],
    keys: Sequence[int],
    last_resort: Callable[[int], None] | None = None,
) -> None:
    if not keys:
        return
    try:
        database.delete(lambda connection: connection.execute(statement(keys)).rowcount)
    except Full:
        if len(keys) > 1:
            _in_halves(database, statement, keys[: len(keys) // 2], last_resort)
            _in_halves(database, statement, keys[len(keys) // 2 :], last_resort)
        elif last_resort:
            last_resort(keys[0])
        else:
            raise
