"""Jobs on Celery, Redis and PostgreSQL while parts are killed at random: python -m benchmarks.soak.

Stored sites run meanwhile. Exits with 1 if a job, a reading or an interval is lost, stuck, doubled or wrong.
A quick form, with each fault once: --jobs 180 --kills 6.
"""

import argparse
import json
import os
import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any

import httpx

import solvers
from benchmarks.common import table
from benchmarks.load import installed
from benchmarks.soak_sites import StoredSites
from solvers import examples
from tests.support import Installation, Server, eventually
from tests.support.gridmerit import ENDED
from tests.support.processes import Process

LEASE = 4
CLIENTS = 8
VARIANTS = 10
SITES = 7
STUCK_SECONDS = 300


def request(number: int) -> dict[str, Any]:
    """Every third is a re-plan, some way into the first step of its site's latest plan."""
    problem = examples.load("grid-microgrid")["request"]["problem"] | {"name": f"job {number}"}
    solver = {"algorithm": "woa", "population": 30, "iterations": 60, "seed": number % VARIANTS}
    if number % 3:
        return {"problem": problem, "solver": solver}
    minute = 10 * (number // 3 % 6)
    problem |= {"start": f"2026-06-01T00:{minute:02}:00Z", "first_step_minutes": 60 - minute}
    return {"problem": problem, "solver": solver, "site": f"site {number % SITES}", "follows": "latest"}


@cache
def expected(document: str) -> float | None:
    return solvers.solve(json.loads(document)).objective.value


def run_one(server: Server, number: int, deadline: float) -> dict[str, Any] | None:
    """As a careful client would: retry under one key until accepted, then poll. Gives the last view."""
    job, headers = None, {"Idempotency-Key": f"soak-{number}"}
    while time.monotonic() < deadline and not (job and job["status"] in ENDED):
        with suppress(httpx.TransportError):
            if job:
                reply = server.client.get(job["links"]["self"], headers={"Prefer": "wait=5"})
            else:
                reply = server.client.post("/v1/jobs", json=request(number), headers=headers)
            if reply.status_code == 404:
                return None
            if reply.status_code != 503:
                job = reply.raise_for_status().json()
                continue
        time.sleep(0.2)
    return job


def faults(site: Installation, chance: random.Random) -> dict[str, Callable[[], None]]:
    def restart(process: Process) -> None:
        process.kill()
        time.sleep(chance.uniform(0, 2))
        process.start()

    def signal_solver(*numbers: int) -> None:
        victim = chance.choice(eventually(site.host.solver_pids))
        for turn, number in enumerate(numbers):
            time.sleep(turn * 2 * LEASE)
            with suppress(ProcessLookupError):
                os.kill(victim, number)

    return {
        "solver process killed": partial(signal_solver, signal.SIGKILL),
        "solver process frozen past its lease": partial(signal_solver, signal.SIGSTOP, signal.SIGCONT),
        "worker killed": partial(restart, site.host),
        "API killed": partial(restart, site.server),
        "Redis killed and wiped": partial(restart, site.redis),
        "PostgreSQL crashed": partial(restart, site.postgres),
    }


def soak(site: Installation, count: int, kills: int, seed: int) -> tuple[list[Any], Counter[str]]:
    """Each fault is dealt just after a share of the jobs is submitted, so that it meets work in flight."""
    chance = random.Random(seed)
    deal = faults(site, chance)
    order = (list(deal) * kills)[:kills]
    chance.shuffle(order)
    with ThreadPoolExecutor(CLIENTS) as threads:
        runs = []
        for turn, name in enumerate(order):
            deadline = time.monotonic() + STUCK_SECONDS
            share = [threads.submit(run_one, site.server, n, deadline) for n in range(turn, count, kills)]
            share[chance.randrange(len(share) // 2 + 1)].result()
            deal[name]()
            runs += [run.result() for run in share]
    return runs, Counter(order)


def audit(site: Installation, runs: list[Any]) -> dict[str, int]:
    server, listed, page = site.server, Counter[str](), {"next": str(10**15)}
    while page["next"]:
        page = server.client.get("/v1/jobs", params={"limit": 500, "cursor": page["next"]}).json()
        listed.update(item["name"] for item in page["items"] if item["name"])
    seen = [job for job in runs if job and listed[job["name"]]]
    succeeded = [job for job in seen if job["status"] == "succeeded"]
    stores = Counter(record["job_id"] for record in site.host.records("Job ended"))

    sites = {job["id"]: job["site"] for job in succeeded}

    def is_wrong(job: dict[str, Any]) -> bool:
        result, points = job["result"], server.client.get(job["links"]["trace"]).json()["points"]
        whole = [point["iteration"] for point in points] == list(range(1, result["solver"]["iterations"] + 1))
        asked = server.client.get(job["links"]["request"]).json()
        del asked["problem"]["name"]
        same = result["objective"]["value"] == expected(json.dumps(asked))
        return not (whole and same and server.get(job) == job)

    return {
        "lost": len(runs) - len(seen),
        "stuck": sum(job["status"] not in ENDED for job in seen),
        "doubled": sum(times > 1 for times in (*listed.values(), *stores.values())),
        "failed": sum(job["status"] == "failed" for job in seen),
        "that followed a wrong plan": sum(
            sites.get(job["followed"]) != job["site"] for job in seen if job["followed"]
        ),
        "with a wrong or changed result or trace": sum(map(is_wrong, succeeded)),
    }


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(argv)
    with installed("celery", lease_seconds=LEASE) as (site, _):
        stored = StoredSites(site.server)
        stored.start()
        runs, dealt = soak(site, options.jobs, options.kills, options.seed)
        done, harm = stored.audit()
        harm = {f"Jobs {name}": count for name, count in audit(site, runs).items()} | harm
    rows = [("Jobs", len(runs)), ("Jobs run again", sum(job["attempts"] > 1 for job in runs if job))]
    rows += [("Jobs that followed a plan", sum(bool(job["followed"]) for job in runs if job))]
    rows += [*done.items(), *harm.items()]
    table("Soak", ["What", "Count"], rows + [(f"Fault: {name}", n) for name, n in sorted(dealt.items())])
    if any(harm.values()):
        sys.exit(1)


if __name__ == "__main__":
    main()
