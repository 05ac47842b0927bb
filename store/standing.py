"""Where queued work stands, for its notice."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, func, select, tuple_

from store import queue
from store.database import Database
from store.reading import JobRow
from store.tables import NOW, OTHER, QUEUED, jobs, workers

_busy = select(jobs.c.worker).where(jobs.c.status == "running")
_PROCESSES = select(func.count(), func.count().filter(workers.c.id.in_(_busy))).where(
    workers.c.alive_until > NOW, workers.c.ready, ~workers.c.kept
)


class Standing(NamedTuple):
    #: Of the same client, in the same lane.
    ahead: int
    #: Whether another client has work queued in that lane, and whether sites' plans go before it.
    shared: bool
    behind_plans: bool
    #: The ordinary solver processes that are ready, and those of them that have a job.
    processes: int
    busy: int


def of(database: Database, client: str, rows: Sequence[JobRow]) -> dict[int, Standing]:
    """By `seq`, for queued jobs and for wholes that have not started. A job since claimed is left out."""
    found = {}
    with database.read() as connection:
        processes, busy = connection.execute(_PROCESSES).one()
        heads = queue.heads(connection)
        for lane in {row.lane for row in rows}:
            shared = any(head.lane == lane and head.client != client for head in heads)
            behind_plans = lane == OTHER and any(head.lane != OTHER for head in heads)
            for seq, ahead in _ahead(connection, client, [row for row in rows if row.lane == lane]).items():
                found[seq] = Standing(ahead, shared, behind_plans, processes, busy)
    return found


def _ahead(connection: Connection, client: str, rows: Sequence[JobRow]) -> dict[int, int]:
    """One count and one stretch of the index serve a whole page. A whole stands where its first part does."""
    places = [(1 if row.status == "waiting" else row.turn, row.seq) for row in rows]
    place, first, last = tuple_(jobs.c.turn, jobs.c.seq), tuple_(*min(places)), tuple_(*max(places))
    own = (jobs.c.status == QUEUED, jobs.c.lane == rows[0].lane, jobs.c.client == client)
    before = connection.scalar(select(func.count()).where(*own, place < first)) or 0
    stretch = select(jobs.c.turn, jobs.c.seq).where(*own, place >= first, place <= last)
    between = sorted(map(tuple, connection.execute(stretch)))
    still_queued = set(between)
    return {
        row.seq: before + bisect_left(between, its_place)
        for row, its_place in zip(rows, places, strict=True)
        if row.status == "waiting" or its_place in still_queued
    }
