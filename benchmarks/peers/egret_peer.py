"""Times Egret's tight model of pglib-uc cases, on HiGHS, until a schedule reaches a target cost.

The time is building the model plus solving it. Handing it to HiGHS through a file is not counted.
"""

import json
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import highspy
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData


def seconds_to(path: str, target: float, limit: float) -> float | None:
    data = create_ModelData(path)
    began = time.perf_counter()
    model = create_tight_unit_commitment_model(data)
    building = time.perf_counter() - began
    highs = highspy.Highs()
    for name, setting in {
        "output_flag": False,
        "threads": 1,
        "time_limit": max(limit - building, 0.0),
    }.items():
        highs.setOptionValue(name, setting)
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "model.lp"))
        model.write(file)
        highs.readModel(file)
    reached: list[float] = []

    def improved(event: Any) -> None:
        if event.data_out.objective_function_value <= target:
            reached.append(time.perf_counter())

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(reached)))
    began = time.perf_counter()
    highs.run()
    return building + reached[0] - began if reached else None


if __name__ == "__main__":
    task = json.load(sys.stdin)
    seconds = [seconds_to(path, target, task["limit"]) for path, target in task["targets"].items()]
    print("\n" + json.dumps({"version": version("gridx-egret"), "seconds": seconds}))
