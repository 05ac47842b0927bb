"""The deadline, the cancel and the memory, on the largest request of each shape that a service accepts.

It runs a real service whose solver process has a cap on its memory. It also solves a depot of cars,
with and without the calm plan. It exits with 1 if any target is missed.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import psutil
from pydantic import ValidationError

from benchmarks.common import HERE, table
from benchmarks.shapes import SHAPES, Document
from service.settings import Settings
from solvers import Request, solve
from solvers.planning.memory import solve_bytes
from tests.support import Server, serve

MEMORY_CAP = 6_000_000_000
LIMITS = (1, 30)  # seconds
MOST_OVERRUN, MOST_TO_CANCEL = 3, 2  # seconds
#: A solve goes through several stages, so it is cancelled at several moments.
CANCEL_AFTER = (0.5, 2, 5)
MOST_FOR_CALM = 3  # times as long as without it
CARS = 150
DEPOT = HERE.parent / "tests" / "cases" / "corrections" / "depot-of-500-cars.json"
NEXT_JOB = {"problem": {"demand": [1], "grid": {"import_price": 1}}}


class Watched(NamedTuple):
    ending: str
    seconds: float  # from when a worker was seen to have it
    peak_bytes: int


def is_accepted(problem: Document, settings: Settings) -> bool:
    try:
        valid = Request.model_validate({"problem": problem}).problem
    except ValidationError:
        return False
    fits = (
        valid.size() <= settings.max_problem_size and solve_bytes(valid, "auto") <= settings.max_solve_bytes
    )
    return fits and len(json.dumps(problem)) <= settings.max_body_bytes


def largest_count(make: Callable[[int], Document]) -> int:
    """To within 1%, by bisection."""
    settings, low, high = Settings(), 8, 16
    while is_accepted(make(high), settings):
        low, high = high, 2 * high
    while high - low > max(1, low // 100):
        middle = (low + high) // 2
        low, high = (middle, high) if is_accepted(make(middle), settings) else (low, middle)
    return low


def memory_of(worker: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for process in (worker, *worker.children()):
            total += process.memory_info().rss
    return total


def started(server: Server, problem: Document, limit: float) -> tuple[Document, float]:
    job = server.submit({"problem": problem, "solver": {"time_limit_seconds": limit}})
    while status_of(server) == "queued":
        time.sleep(0.02)
    return job, time.monotonic()


def status_of(server: Server) -> str:
    """Of the newest job, without fetching its result."""
    return server.client.get("/v1/jobs", params={"limit": 1}).json()["items"][0]["status"]


def run_to_the_end(server: Server, worker: psutil.Process, problem: Document, limit: float) -> Watched:
    job, began = started(server, problem, limit)
    peak = 0
    while status_of(server) == "running":
        peak = max(peak, memory_of(worker))
        time.sleep(0.1)
    seconds, job = time.monotonic() - began, server.get(job)
    return Watched(job["result"]["status"] if job["result"] else job["error"]["code"], seconds, peak)


def seconds_to_cancel(server: Server, problem: Document, after: float) -> float:
    """Until the same worker has finished the next job."""
    job, _ = started(server, problem, max(LIMITS))
    time.sleep(after)
    began = time.monotonic()
    server.client.post(job["links"]["cancel"])
    server.solve(NEXT_JOB)
    return time.monotonic() - began


def shape_rows(names: list[str], missed: list[str]) -> Iterator[tuple[Any, ...]]:
    for name in names:
        count = largest_count(SHAPES[name])
        problem = SHAPES[name](count)
        valid = Request.model_validate({"problem": problem}).problem
        with serve() as server:
            [pid] = server.solver_pids()
            worker = psutil.Process(pid)
            worker.rlimit(psutil.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
            runs = [run_to_the_end(server, worker, problem, limit) for limit in LIMITS]
            cancel = max(seconds_to_cancel(server, problem, after) for after in CANCEL_AFTER)
            survived = server.solver_pids() == [pid]
        late = any(run.seconds > limit + MOST_OVERRUN for run, limit in zip(runs, LIMITS, strict=True))
        broke = any(run.ending in ("internal", "timeout", "worker_lost") for run in runs)
        if late or broke or cancel > MOST_TO_CANCEL or not survived:
            missed.append(name)
        yield (
            name,
            f"{count:,} x {valid.steps:,}",
            *(f"{run.seconds:.1f} s, `{run.ending}`" for run in runs),
            f"{cancel:.1f} s",
            f"{max(run.peak_bytes for run in runs) / 1e9:.1f} GB",
            f"{solve_bytes(valid, 'auto') / 1e9:.1f} GB",
            "yes" if survived else "NO",
        )


def depot_rows(missed: list[str]) -> Iterator[tuple[Any, ...]]:
    """The two take turns, since a machine's speed drifts. Each time is the least of its runs."""
    whole = json.loads(DEPOT.read_text())["request"]["problem"]
    battery, *cars = whole["storage"]
    for count, repeats in ((CARS, 9), (len(cars), 2)):
        problem = whole | {"storage": [battery, *cars[:count]]}
        results = [
            solve({"problem": problem, "solver": {"calm": calm}})
            for _ in range(repeats)
            for calm in (False, True)
        ]
        plain, calm = (min(result.solver.seconds for result in results[first::2]) for first in (0, 1))
        complete = all(each.schedule.marginal_price is not None and not each.warnings for each in results)
        ending = results[-1].status if complete else f"{results[-1].status}, with parts left out"
        if ending != "optimal" or (count == CARS and calm > MOST_FOR_CALM * plain):
            missed.append(f"{count} cars")
        yield count, f"{plain:.2f} s", f"{calm:.2f} s", f"{calm / plain:.1f}", f"`{ending}`"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["depot", *SHAPES]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="default: all")
    options = parser.parse_args(argv)
    missed: list[str] = []
    if "depot" in options.only:
        header = "Cars", "`calm: false`", "Calm", "Ratio", "Result"
        table("A depot of cars", header, depot_rows(missed))
    limits = (f"Limit of {limit} s" for limit in LIMITS)
    columns = "Shape", "Count x steps", *limits, "Slowest cancel", "Peak memory", "Estimate", "Worker lives"
    table(
        "The largest accepted requests",
        columns,
        shape_rows([name for name in options.only if name != "depot"], missed),
    )
    if missed:
        print(f"\nMissed: {', '.join(missed)}", file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
