"""Whose turn it is. Each client has a queue in each lane, and a process serves the clients in rotation."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import CTE, ColumnElement, Connection, ScalarSelect, bindparam, literal, select, tuple_

from store.tables import LONG, NOW, PLAN, QUEUED, SLOW, jobs

#: For how long in a row an ordinary process takes sites' plans while other work waits.
PRECEDENCE_SECONDS = 1.0
#: A kept process leaves a plan for this long to the ordinary ones, which have the kernels loaded.
HEAD_START_SECONDS = 0.25
#: How many of one pool's kept processes may be on plans that were not quick. A client holds one at most.
PLACES = {SLOW: 2, LONG: 1}
#: So one is always left for plans that have not been tried.
MOST_KEPT = sum(PLACES.values()) + 1
#: A plan that was not quick is `LONG` if its time limit is above this, and otherwise `SLOW`.
LONG_SECONDS = 300

_LAST_TURN = 2**31 - 1
_next = jobs.alias("next")


class Head(NamedTuple):
    """The first job of one client in one lane."""

    lane: int
    client: str
    turn: int
    seq: int
    waited: float


class Held(NamedTuple):
    """A job on a kept process."""

    lane: int
    client: str
    seconds: float


def _heads() -> CTE:
    """Hops along the index from one queue to the next, so that their lengths do not matter."""

    def first(*conditions: ColumnElement[bool]) -> ScalarSelect[int]:
        found = select(_next.c.seq).where(_next.c.status == QUEUED, *conditions)
        found = found.order_by(*_next.c["lane", "client", "turn", "seq"])
        return found.limit(1).correlate_except(_next).scalar_subquery()

    head = select(*jobs.c["lane", "client", "turn", "seq", "created_at"])
    heads = head.where(jobs.c.seq == first()).cte("heads", recursive=True)
    # Without the turn, or with the client as a bare column, SQLite would step through the whole queue.
    behind = tuple_(heads.c.lane, heads.c.client + "", literal(_LAST_TURN))
    following = first(tuple_(*_next.c["lane", "client", "turn"]) > behind)
    return heads.union_all(head.select_from(heads.join(jobs, jobs.c.seq == following)))


_found = _heads()
_HEADS = select(*_found.c["lane", "client", "turn", "seq"], NOW - _found.c.created_at)
_HELD = select(jobs.c.lane, jobs.c.client, NOW - jobs.c.started_at).where(
    jobs.c.status == "running", jobs.c.worker.startswith(bindparam("pool"))
)
_LAST_SERVED = (
    select(jobs.c.client).where(jobs.c.finished_at.is_not(None)).order_by(jobs.c.finished_at.desc()).limit(1)
)


def heads(connection: Connection) -> list[Head]:
    return [Head._make(row) for row in connection.execute(_HEADS)]


def held_by(connection: Connection, pool: str) -> list[Held]:
    """`pool` is what the ids of its kept processes begin with."""
    return [Held(*row) for row in connection.execute(_HELD, {"pool": pool})]


def slow_lane(time_limit: float) -> int:
    return LONG if time_limit > LONG_SECONDS else SLOW


def has_place(held: Sequence[Held], lane: int, client: str) -> bool:
    holders = [job.client for job in held if job.lane == lane]
    return client not in holders and len(holders) < PLACES.get(lane, MOST_KEPT)


def open_to_kept(connection: Connection, pool: str) -> list[Head]:
    """The plans that a kept process of this pool may take now."""
    plans = [
        head
        for head in heads(connection)
        if head.lane in (PLAN, SLOW, LONG) and head.waited >= HEAD_START_SECONDS
    ]
    held = held_by(connection, pool) if plans else []
    return [head for head in plans if has_place(held, head.lane, head.client)]


class Rota:
    """One process's memory of whom it has served. `pool` is given if the process is kept for sites' plans."""

    def __init__(self, pool: str | None = None) -> None:
        self.pool = pool
        self._served: dict[tuple[bool, str], float] = {}
        self._plans_since: float | None = None

    def choices(self, connection: Connection) -> list[Head]:
        """The queues that this process may take from, the one whose turn it is first."""
        found = open_to_kept(connection, self.pool) if self.pool else heads(connection)
        if len(found) > 1:
            self._catch_up(connection)
        plans_first = self._plans_first()

        def order(head: Head) -> tuple[bool, float, int, int]:
            urgent = self._is_urgent(head)
            return urgent != plans_first, self._served.get((urgent, head.client), 0), head.turn, head.seq

        return sorted(found, key=order)

    def took(self, head: Head) -> None:
        urgent, now = self._is_urgent(head), time.monotonic()
        self._served[urgent, head.client] = now
        self._plans_since = (self._plans_since or now) if urgent else None

    def rested(self) -> None:
        """Nothing was waiting, so no other work is owed a turn."""
        self._plans_since = None

    def _catch_up(self, connection: Connection) -> None:
        """Else one client could be the first of every new process."""
        now = time.monotonic()
        if self.pool:
            for job in held_by(connection, self.pool):
                self._served[True, job.client] = max(
                    self._served.get((True, job.client), 0), now - job.seconds
                )
        elif not self._served:
            client = connection.scalar(_LAST_SERVED) or ""
            self._served = {(urgent, client): now for urgent in (True, False)}

    def _is_urgent(self, head: Head) -> bool:
        return head.lane == PLAN or (head.lane == SLOW and not self.pool)

    def _plans_first(self) -> bool:
        if self.pool or self._plans_since is None:
            return True
        return time.monotonic() - self._plans_since < PRECEDENCE_SECONDS
