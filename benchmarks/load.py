"""The service under load on two cores, in both modes: python -m benchmarks.load [--stored N] [--seconds S].

The client, the API, two solver processes, Redis and PostgreSQL all share those cores.
A quick form, of about a minute: --stored 5000 --seconds 6.
"""

import argparse
import http.client
import json
import os
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import Text, cast, func, insert, select, true

from benchmarks.common import table
from solvers import examples
from store.database import Database
from store.tables import documents, jobs, traces
from tests.support import Installation, Postgres, eventually, oversized, serve
from tests.support.stored_sites import database_of

REQUEST = examples.load("grid-microgrid")["request"] | {"solver": {"algorithm": "auto"}}
BUSY = REQUEST | {"solver": {"algorithm": "mie-ma", "iterations": 10**6, "time_limit_seconds": 600}}
START, LATER = "2026-06-01T00:00:00Z", "2026-06-01T00:20:00Z"
FIRST_PLAN = REQUEST | {"problem": REQUEST["problem"] | {"start": START}, "site": "plant"}
REPLAN = FIRST_PLAN | {
    "problem": REQUEST["problem"] | {"start": LATER, "first_step_minutes": 40},
    "follows": "latest",
}
PLAIN_BODY, REPLAN_BODY = json.dumps(REQUEST).encode(), json.dumps(REPLAN).encode()
CLIENTS = 6
MODES = {"embedded": "Embedded, SQLite", "celery": "Celery, Redis, PostgreSQL"}
Figures = dict[str, str]


class Caller(http.client.HTTPConnection):
    """The standard library's client, which takes little of the two cores."""

    def timed(self, method: str, path: str, *rest: Any) -> tuple[float, bytes]:
        began = time.perf_counter()
        self.request(method, path, *rest)
        reply = self.getresponse()
        content = reply.read()
        assert reply.status == 200, content
        return 1000 * (time.perf_counter() - began), content

    def solve(self, body: bytes = PLAIN_BODY) -> float:
        taken, content = self.timed("POST", "/v1/jobs", body, oversized.JSON | {"Prefer": "wait=30"})
        assert b'"status":"optimal"' in content, content
        return taken


@contextmanager
def installed(mode: str, **settings: Any) -> Iterator[tuple[Installation, Database]]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = stack.enter_context(Postgres(durable=True)) if mode == "celery" else None
        site = stack.enter_context(Installation(folder, postgres, processes=2, **settings))
        yield site, stack.enter_context(database_of(site.server))


def connect(site: Installation) -> closing[Caller]:
    return closing(Caller("127.0.0.1", site.server.port))


def fill(site: Installation, database: Database, count: int) -> None:
    """Copy one finished job, with its documents and trace, until this many are stored, all of one site."""
    site.server.solve(FIRST_PLAN)
    have = 1
    others = [column for column in jobs.c if column.name not in ("seq", "id")]
    while have < count:
        more = min(have, count - have, 2000)
        with database.write() as connection:
            last = connection.scalar(select(func.max(jobs.c.seq)))
            fresh = func.substr(cast(jobs.c.seq * 7919 % 100_003, Text) + f"f{have}f" + jobs.c.id, 1, 32)
            copies = select(fresh, *others).order_by(jobs.c.seq).limit(more)
            connection.execute(insert(jobs).from_select([jobs.c.id, *others], copies))
            for part in (documents, traces):
                rows = select(jobs.c.seq, *list(part.c)[1:]).select_from(jobs.join(part, true()))
                rows = rows.where(jobs.c.seq > last, part.c.job_seq == 1)
                connection.execute(insert(part).from_select(list(part.c), rows))
        have += more
    settle(database)


def settle(database: Database) -> None:
    """Else PostgreSQL's clearing up after one part would be counted in the next."""
    if not database.sqlite:
        with database.read() as connection:
            connection.exec_driver_sql("VACUUM ANALYZE")
            connection.exec_driver_sql("CHECKPOINT")


def cpu_seconds(pid: int, *, family: bool = False) -> float:
    process, total = psutil.Process(pid), 0.0
    for member in [process, *(process.children(recursive=True) if family else ())]:
        with suppress(psutil.NoSuchProcess):
            total += sum(member.cpu_times()[: 4 if family else 2])
    return total


def usage(site: Installation) -> dict[str, float]:
    used = {"API": cpu_seconds(site.server.child.pid)}
    used["solver processes"] = sum(map(cpu_seconds, site.host.solver_pids()))
    if site.postgres:
        used["Celery's main process"] = cpu_seconds(site.host.child.pid)
        used["PostgreSQL"] = cpu_seconds(site.postgres.child.pid, family=True)
    return used


def megabytes(site: Installation) -> tuple[float, float]:
    api, *solvers = (
        psutil.Process(p).memory_info().rss for p in (site.server.child.pid, *site.host.solver_pids())
    )
    return api / 1e6, max(solvers) / 1e6


def when_idle(site: Installation) -> Figures:
    with connect(site) as caller:
        times = []
        for turn in range(120):
            time.sleep(0.02 + turn % 7 / 100)
            times.append(caller.solve())
    return {"Submit to result when idle, median (ms)": f"{statistics.median(times[20:]):.1f}"}


def saturate(site: Installation, seconds: float, bodies: Sequence[bytes] = (PLAIN_BODY,)) -> int:
    def one_client(_: int) -> int:
        with connect(site) as caller:
            done = 0
            while time.monotonic() < end:
                caller.solve(bodies[done % len(bodies)])
                done += 1
            return done

    end = time.monotonic() + seconds
    with ThreadPoolExecutor(CLIENTS) as threads:
        return sum(threads.map(one_client, range(CLIENTS)))


def sustained(site: Installation, seconds: float) -> Figures:
    saturate(site, seconds / 4)
    memory, used, began = megabytes(site), usage(site), time.monotonic()
    done = saturate(site, seconds)
    figures = {"Jobs a second, sustained": f"{done / (time.monotonic() - began):.0f}"}
    for name, before, after in zip(("API", "Solver process"), memory, megabytes(site), strict=True):
        figures[f"{name} memory before and after (MB)"] = f"{before:.0f}, {after:.0f}"
    cost = {name: (total - used[name]) / done for name, total in usage(site).items()}
    figures |= {f"CPU a job: {name} (ms)": f"{1000 * value:.1f}" for name, value in cost.items()}
    if site.postgres:
        carried = cost["solver processes"] / cost["PostgreSQL"]
        figures["Solver processes that a PostgreSQL core carries, on such jobs"] = f"{carried:.0f}"
    return figures


def with_sites(site: Installation, seconds: float) -> Figures:
    """Every second job follows the site's latest plan. Then the site's routes, on its whole history."""
    used, began = usage(site), time.monotonic()
    done = saturate(site, seconds, (PLAIN_BODY, REPLAN_BODY))
    figures = {"Jobs a second, half of them re-plans": f"{done / (time.monotonic() - began):.0f}"}
    cost = [1000 * (usage(site)[name] - used[name]) / done for name in ("API", "solver processes")]
    figures["CPU a job, half of them re-plans: API and solver processes (ms)"] = "{:.1f}, {:.1f}".format(
        *cost
    )
    paths = {
        "setpoints": f"/v1/sites/plant/setpoints?at={LATER}",
        "newest 50 jobs": "/v1/jobs?site=plant",
        "entry in the list, with no plan in force": "/v1/sites",
    }
    with connect(site) as caller:
        for name, path in paths.items():
            median = statistics.median(caller.timed("GET", path)[0] for _ in range(30))
            figures[f"A site's {name}, median (ms)"] = f"{median:.1f}"
    return figures


def while_busy(site: Installation, seconds: float) -> Figures:
    server = site.server
    ended = server.solve(REQUEST)
    busy = [server.submit(BUSY) for _ in range(2)]
    eventually(lambda: all(server.get(job)["progress"] for job in busy))
    used = usage(site)
    time.sleep(seconds / 2)
    quiet = {name: (total - used[name]) / (seconds / 2) for name, total in usage(site).items()}
    paths = [job["links"]["self"] for job in (*busy, ended)] + ["/v1/jobs?limit=20"]
    times, end = [], time.monotonic() + seconds
    with connect(site) as caller:
        while time.monotonic() < end:
            times.append(caller.timed("GET", paths[len(times) % len(paths)])[0])
            time.sleep(0.01)
    assert all(server.get(job)["status"] == "running" for job in busy)
    p99 = statistics.quantiles(times, n=100)[-1]
    figures = {
        "Poll with both solvers busy, median and p99 (ms)": f"{statistics.median(times):.1f}, {p99:.1f}"
    }
    figures["API and solver memory at the end (MB)"] = "{:.0f}, {:.0f}".format(*megabytes(site))
    if site.postgres:
        carried = 2 / max(quiet["PostgreSQL"], 1e-3)
        figures["Solver processes that a PostgreSQL core carries, on long jobs"] = f"{carried:.0f}"
    return figures


def measure(mode: str, stored: int, seconds: float) -> Figures:
    with installed(mode) as (site, database):
        fill(site, database, stored)
        figures = when_idle(site) | sustained(site, seconds) | with_sites(site, seconds / 2)
        settle(database)
        return figures | while_busy(site, seconds / 2)


def refusals() -> list[tuple[str, int, str]]:
    rows = []
    with serve(workers=0) as server:
        psutil.Process(server.child.pid).rlimit(psutil.RLIMIT_AS, (10**9, 10**9))
        for case in oversized.cases():
            reply = server.client.post(case.path, content=case.body, headers=oversized.JSON)
            rows.append((case.name, reply.status_code, f"{1000 * reply.elapsed.total_seconds():.0f}"))
    return rows


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", type=int, default=100_000, help="finished jobs in the database")
    parser.add_argument("--seconds", type=float, default=30, help="length of the sustained run")
    parser.add_argument("--only", choices=[*MODES, "refusals"], help="run just this part")
    options = parser.parse_args(argv)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    columns = {
        title: measure(mode, options.stored, options.seconds)
        for mode, title in MODES.items()
        if options.only in (None, mode)
    }
    if columns:
        names = max(columns.values(), key=len)
        table(
            f"grid-microgrid under auto, with {options.stored:,} jobs stored",
            ["Figure", *columns],
            [(name, *(figures.get(name, "") for figures in columns.values())) for name in names],
        )
    if options.only in (None, "refusals"):
        table(
            "Refusals under a 1 GB cap on address space", ["Input past its limit", "Status", "ms"], refusals()
        )


if __name__ == "__main__":
    main()
