"""A site and three variants as one job, on one Celery worker and then on two, with Redis and PostgreSQL.

Times are from posting the backtest to reading its result, so the machine needs two idle cores.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.backtest import household
from benchmarks.common import table
from solvers.files.requests import read_request
from tests.support import Installation, Postgres, Server, Worker

#: Each variant's battery, as a multiple of the site's.
SIZES = (0.5, 1.5, 2)
PATIENCE_SECONDS = 3600


def with_variants(request: dict[str, Any], measured: dict[str, Any] | None = None) -> dict[str, Any]:
    capacity = request["problem"]["storage"][0]["capacity"]
    resize = {"op": "replace", "path": "/problem/storage/0/capacity"}
    variants = [{"name": f"x {size}", "patch": [resize | {"value": size * capacity}]} for size in SIZES]
    return {"request": request, "measured": measured, "variants": variants}


def seconds_for(server: Server, backtest: dict[str, Any]) -> float:
    began = time.perf_counter()
    ended = server.finish(server.submit(backtest, "/v1/backtests"), PATIENCE_SECONDS)
    if ended["status"] != "succeeded" or ended["jobs"]["failed"]:
        raise SystemExit(f"The backtest failed: {ended['error'] or ended['result']['warnings']}")
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.variants", description=__doc__)
    parser.add_argument("--histories", type=Path, help="folder with home.json; default: a made-up site")
    parser.add_argument("--days", type=int, default=30, help="of the made-up site; default: 30")
    parser.add_argument("--repeats", type=int, default=3, help="the median is given; default: 3")
    options = parser.parse_args()
    if options.histories:
        backtest = with_variants(read_request(options.histories / "home.json"))
    else:
        backtest = with_variants(*household(24 * options.days))

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = stack.enter_context(Installation(folder, stack.enter_context(Postgres())))

        def measure() -> float:
            seconds_for(site.server, with_variants(*household(48)))  # each process loads the backtest's code
            return statistics.median(seconds_for(site.server, backtest) for _ in range(options.repeats))

        one = measure()
        stack.enter_context(Worker(folder, **site.settings))
        two = measure()
    rows = [(1, f"{one:.1f} s", "100%"), (2, f"{two:.1f} s", f"{two / one:.0%}")]
    name = backtest["request"]["problem"].get("name") or "A made-up site"
    table(f"{name} and {len(SIZES)} variants", ("Celery workers", "Time", "Of one worker's"), rows)


if __name__ == "__main__":
    main()
