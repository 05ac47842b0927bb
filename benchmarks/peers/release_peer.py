"""Times work on whichever source tree is first on the path: an earlier commit's, or today's.

Each kind of work does its imports and preparation, and returns the part to be timed, which gives a value.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import solvers

Timed = Callable[[], float]


def solve(request: dict) -> Timed:
    return lambda: solvers.solve(request).objective.value


def replan(task: dict) -> Timed:
    """The state at a step of a plan, and the plan from there on."""
    problem, step = task["problem"], task["step"]
    schedule = solvers.solve({"problem": problem}).schedule
    start = datetime.fromisoformat(problem["start"]) + timedelta(minutes=step * problem["step_minutes"])
    rest = from_step(problem, step) | {"start": start.isoformat()}

    def timed() -> float:
        state = solvers.state_at(problem, schedule, step)
        return solvers.solve({"problem": rest | {"initial_state": state}}).objective.value

    return timed


def from_step(value: Any, step: int) -> Any:
    """Every list of numbers is taken for a series."""
    if isinstance(value, dict):
        return {key: from_step(item, step) for key, item in value.items()}
    if isinstance(value, list):
        return [from_step(item, step) for item in value] if isinstance(value[0], dict) else value[step:]
    return value


def backtest(arguments: dict) -> Timed:
    # A release may have no public name for it. Trying an import would not tell: an installed copy may answer.
    if (Path(solvers.__file__).parent / "operation").is_dir():
        from solvers.operation.backtest import simulate
    else:
        from solvers.backtest import simulate

    return lambda: simulate(**arguments).planned.cost


def read(path: str) -> Timed:
    from gridmerit import read_request

    return lambda: sum(solvers.Request.model_validate(read_request(path)).problem.demand)


KINDS = {kind.__name__: kind for kind in (solve, replan, backtest, read)}


def cpu_seconds() -> float:
    """With those of the processes that a solve has started."""
    return time.process_time() + os.times().children_user + os.times().children_system


def measure(work: dict, runs: int, seconds: float) -> dict:
    """The least CPU time of so many runs, and of as many more as fit in so many seconds."""
    ((kind, given),) = work.items()
    timed = KINDS[kind](given)
    times: list[float] = []
    while len(times) < runs or sum(times) < seconds:
        began = cpu_seconds()
        value = timed()
        times.append(cpu_seconds() - began)
    return {"seconds": min(times), "value": value}


def main() -> None:
    """Answers each line of input with one of output."""
    for line in sys.stdin:
        task = json.loads(line)
        for work in task["warm_up"]:
            measure(work, runs=1, seconds=0)
        print(json.dumps([measure(work, task["runs"], task["seconds"]) for work in task["work"]]), flush=True)


if __name__ == "__main__":
    main()
