"""Reads and solves one file or request in a fresh process, and reports its time and peak memory."""

import json
import logging
import sys
import time
from pathlib import Path
from typing import Any

from benchmarks.peers.large_day_peer import peak_megabytes
from solvers import TracePoint, Unsolved, solve
from solvers.files.requests import read_request


def outcome(task: dict[str, Any]) -> dict[str, Any]:
    plans: list[tuple[float, float]] = []  # when each came, and its value
    began = time.perf_counter()

    def note(point: TracePoint) -> None:
        if point.best is not None:
            plans.append((time.perf_counter() - began, point.best))

    try:
        request = read_request(Path(task["file"])) if "file" in task else task["request"]
        result = solve(request, on_progress=note)
    except Unsolved as error:
        return {"status": error.failure.code, "value": None, "gap": None}
    found = result.objective
    return {
        "status": result.status,
        "value": found.value,
        "gap": found.gap,
        "bound": found.lower_bound,
        "plans": plans,
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    task = json.load(sys.stdin)
    began = time.perf_counter()
    reply = outcome(task)
    print(json.dumps(reply | {"seconds": time.perf_counter() - began, "megabytes": peak_megabytes()}))
