"""Reads and solves one file or request in a fresh process, and reports its time and peak memory."""

import json
import logging
import sys
import time
from pathlib import Path
from typing import Any

from benchmarks.peers.large_day_peer import peak_megabytes
from solvers import Unsolved, solve
from solvers.files.requests import read_request


def outcome(task: dict[str, Any]) -> dict[str, Any]:
    try:
        result = solve(read_request(Path(task["file"])) if "file" in task else task["request"])
    except Unsolved as error:
        return {"status": error.failure.code, "value": None, "gap": None}
    return {"status": result.status, "value": result.objective.value, "gap": result.objective.gap}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    task = json.load(sys.stdin)
    began = time.perf_counter()
    reply = outcome(task)
    print(json.dumps(reply | {"seconds": time.perf_counter() - began, "megabytes": peak_megabytes()}))
