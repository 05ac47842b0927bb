"""A site's plan while long work holds both solver processes: python -m benchmarks.control_first."""

import argparse
import statistics
import time
from typing import Any

from benchmarks.common import table
from benchmarks.load import BUSY, FIRST_PLAN, MODES, installed
from tests.cases.variants import SIZES, lasting
from tests.support import eventually
from tests.support.jobs import metrics

SEARCH = BUSY["solver"] | {"time_limit_seconds": 3600}
LONG_WORK: dict[str, tuple[str, dict[str, Any]]] = {
    "Searches of an hour": ("/v1/jobs", BUSY | {"solver": SEARCH}),
    "Studies of such searches": (
        "/v1/studies",
        {"problem": BUSY["problem"], "solvers": [SEARCH], "trials": 2},
    ),
    "Backtests of a year": ("/v1/backtests", {"request": lasting(365), "variants": SIZES}),
}
PLANS = 6


def plan_times(mode: str, path: str, request: dict[str, Any]) -> str:
    with installed(mode) as (site, _):
        server, times = site.server, []
        long_work = [server.submit(request, path) for _ in range(3)]
        eventually(lambda: len(site.host.records("Job started")) >= 2)
        for _ in range(PLANS):
            began = time.perf_counter()
            assert server.solve(FIRST_PLAN)["status"] == "succeeded"
            times.append(time.perf_counter() - began)
        assert server.get(long_work[0])["status"] == "running"
        assert metrics(server)["gridmerit_oldest_queued_seconds"] > sum(times)
    return f"{times[0]:.1f}, {statistics.median(times[1:]):.1f}"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = [(name, *(plan_times(mode, *work) for mode in MODES)) for name, work in LONG_WORK.items()]
    table("Seconds to a site's first plan, and to each later one", ["Behind", *MODES.values()], rows)


if __name__ == "__main__":
    main()
