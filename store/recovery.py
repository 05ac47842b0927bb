"""Who is alive, and what becomes of the jobs of those who are not."""

from collections import Counter
from typing import NamedTuple

from sqlalchemy import Connection, Double, delete, func, insert, literal, select, update

from solvers.schema.result import Failure
from store import claims, tallies
from store.database import Database
from store.tables import NOW, OTHER, PLAN, jobs, workers

MAX_ATTEMPTS = 3
TIMEOUT = Failure(code="timeout", message="The solver ran far past its time limit, and was stopped.")
WORKER_LOST = Failure(
    code="worker_lost",
    message=f"The job's worker died or froze in each of {MAX_ATTEMPTS} attempts; it may lack the memory.",
)

_LEAST_BUSY = (
    select(func.min(func.coalesce(NOW - jobs.c.started_at, 0.0)))
    .select_from(workers.outerjoin(jobs, (jobs.c.status == "running") & (jobs.c.worker == workers.c.id)))
    .where(workers.c.alive_until > NOW, workers.c.ready)
)


class Census(NamedTuple):
    queued: int
    running: int
    oldest_queued_seconds: float
    #: These three leave out the processes that are kept for sites' plans.
    workers: int
    ready_workers: int
    busy_workers: int
    kept_workers: int
    oldest_plan_seconds: float
    #: Of the plans that no kept process has found to be slow.
    oldest_untried_plan_seconds: float
    least_busy_seconds: float


def report_alive(database: Database, worker: str, ready: bool, kept: bool = False) -> None:
    values = {"ready": ready, "kept": kept, "alive_until": NOW + literal(database.lease, Double)}
    with database.write() as connection:
        if not connection.execute(update(workers).where(workers.c.id == worker).values(values)).rowcount:
            connection.execute(delete(workers).where(workers.c.alive_until < NOW))
            connection.execute(insert(workers).values(id=worker, **values))


def report_gone(database: Database, worker: str) -> None:
    """Take a worker off the list, and end its lease without waiting for that to run out."""
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker))
        held = update(jobs).where(jobs.c.status == "running", jobs.c.worker == worker)
        connection.execute(held.values(lease_until=0))


def any_alive(database: Database, id_prefix: str) -> bool:
    alive = select(workers.c.id).where(workers.c.alive_until > NOW, ~workers.c.kept)
    with database.read() as connection:
        return any(worker.startswith(id_prefix) for worker in connection.scalars(alive))


def sweep(database: Database, batch: int = 500) -> list[tuple[str, str]]:
    """Requeue or fail jobs whose lease or deadline has passed. Returns each one's id and fate."""
    # Out of time only if still alive at the deadline: a job whose worker died before it gets another go.
    hung = (jobs.c.deadline < NOW) & (jobs.c.lease_until > jobs.c.deadline + literal(database.lease, Double))
    overdue = select(jobs.c.seq, jobs.c.id, jobs.c.attempts, hung.label("hung"))
    overdue = overdue.where(jobs.c.status == "running", hung | (jobs.c.lease_until < NOW)).limit(batch)
    with database.read() as connection:
        if connection.execute(overdue).first() is None:
            return []
    fates: list[tuple[str, str]] = []
    with database.write() as connection:
        for row in connection.execute(overdue.with_for_update(skip_locked=True)).all():
            failure = TIMEOUT if row.hung else WORKER_LOST if row.attempts >= MAX_ATTEMPTS else None
            if failure:
                values = {"status": "failed", "error": failure.model_dump_json(), "finished_at": NOW}
                connection.execute(update(jobs).where(jobs.c.seq == row.seq).values(values))
            else:
                claims.requeue(connection, jobs.c.seq == row.seq)
            fates.append((row.id, failure.code if failure else "requeued"))
        counts = Counter(("retries", "") if fate == "requeued" else ("ended", fate) for _, fate in fates)
        tallies.add(connection, counts)
    return fates


def least_busy_seconds(connection: Connection) -> float:
    """The least time for which any ready process has had its job. It is 0 if one is free."""
    return connection.scalar(_LEAST_BUSY) or 0.0


def census(database: Database) -> Census:
    lanes = select(
        jobs.c.lane, func.count().label("number"), (NOW - func.min(jobs.c.created_at)).label("age")
    )
    lanes = lanes.where(jobs.c.status == "queued").group_by(jobs.c.lane)
    holders = select(jobs.c.worker).where(jobs.c.status == "running")
    with database.read() as connection:
        queued = connection.execute(lanes).all()
        running = connection.scalars(holders).all()
        alive = connection.execute(select(workers).where(workers.c.alive_until > NOW)).all()
        least_busy = least_busy_seconds(connection)
    ordinary = [worker for worker in alive if not worker.kept]
    return Census(
        queued=sum(row.number for row in queued),
        running=len(running),
        oldest_queued_seconds=max([0.0, *(row.age for row in queued)]),
        workers=len(ordinary),
        ready_workers=sum(worker.ready for worker in ordinary),
        busy_workers=sum(worker.id in running for worker in ordinary),
        kept_workers=len(alive) - len(ordinary),
        oldest_plan_seconds=max([0.0, *(row.age for row in queued if row.lane != OTHER)]),
        oldest_untried_plan_seconds=max([0.0, *(row.age for row in queued if row.lane == PLAN)]),
        least_busy_seconds=least_busy,
    )
