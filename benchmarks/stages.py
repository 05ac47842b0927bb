"""What each stage of the search for a large fleet adds: the same solves, each with one stage left out.

The fleets are the published ones with some of their units, other costs and another demand. None of the
search's settings was chosen on them.
"""

import argparse
import logging
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks import common
from benchmarks.common import table
from benchmarks.grids import Document, Row
from solvers import Unsolved, solve
from solvers.files.requests import read_request
from solvers.methods.exact import early
from solvers.methods.exact.decomposition import stages
from solvers.methods.exact.neighbourhoods import Neighbourhoods

#: Each stage's place, and a stand-in that does nothing.
Stages = Mapping[str, tuple[Any, str, Any]]
OF_THE_DECOMPOSITION: Stages = {
    "rounding up": (stages, "round_up", lambda *_: None),
    "the dives": (stages, "dive", lambda *_: iter(())),
    "the later dives": (stages, "_DIVING_GAPS", stages._DIVING_GAPS[:1]),
}
OF_A_UTILITY: Stages = {
    "the decomposition": (early, "decompose", lambda *_, **__: False),
    "the dive on the relaxation": (early, "dive", lambda *_: iter(())),
    "the local search": (Neighbourhoods, "improve", lambda *_: None),
    "the root cuts": (Neighbourhoods, "cut_the_root", lambda *_: -math.inf),
}
WITH_LOSSES: Stages = {"the priority list": (early, "priority_plans", lambda *_: iter(()))}
PARTS = ("iso", "utility", "losses")
_SETTLING_STEPS = 8  # over which the demand moves away from the one that the initial state is for


def varied(path: Path, seed: int, share: float = 1.0) -> Document:
    """A case with about this share of its units."""
    problem, draw = read_request(path)["problem"], random.Random(seed)

    def initial_output() -> float:
        return float(sum(unit.get("initial_output") or 0 for unit in problem["generators"]))

    before = initial_output()
    problem["generators"] = [unit for unit in problem["generators"] if draw.random() < share]
    size, level, phase = initial_output() / before, draw.uniform(-0.08, 0.04), draw.uniform(0, 2 * math.pi)
    for unit in problem["generators"]:
        factor = draw.uniform(0.85, 1.15)
        if "cost_points" in unit:
            unit["cost_points"] = [[power, factor * cost] for power, cost in unit["cost_points"]]
    for part, field in [
        (problem, "reserve"),
        *((each, "forecast") for each in problem.get("renewables", ())),
    ]:
        part[field] = [size * value for value in part[field]]
    for source in problem.get("renewables", ()):
        source.pop("min_output", None)
        source["curtailable"] = True
    problem["demand"] = [
        size * demand * (1 + min(t / _SETTLING_STEPS, 1) * (level + 0.02 * math.sin(t / 3 + phase)))
        for t, demand in enumerate(problem["demand"])
    ]
    return problem


def compare(title: str, problems: Sequence[Document], left_out: Stages, seconds: float) -> None:
    def gaps(*stand_ins: tuple[Any, str, Any]) -> Iterator[str]:
        with ExitStack() as patches:
            for stand_in in stand_ins:
                patches.enter_context(patch.object(*stand_in))
            for problem in problems:
                try:
                    result = solve({"problem": problem, "solver": {"time_limit_seconds": seconds}})
                except Unsolved:
                    yield "no schedule"
                else:
                    yield "no bound" if result.objective.gap is None else f"{result.objective.gap:.3%}"

    def rows() -> Iterator[Row]:
        yield "nothing", *gaps()
        for name, stand_in in left_out.items():
            yield name, *gaps(stand_in)

    header = "Left out", *(f"{len(problem['generators'])} units" for problem in problems)
    table(f"{title}: the proved gap, with {seconds:g} s allowed", header, rows())


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", type=Path, help="folder with ferc/ and uc/")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seconds", type=float, default=20, help="the limit of each solve")
    parser.add_argument("--seed", type=int, default=100, help="of the first fleet")
    options = parser.parse_args(argv)
    common.one_core()
    logging.disable(logging.WARNING)
    ferc, seed = sorted(options.grids.glob("ferc/2*.json")), options.seed
    if "iso" in options.only:
        sizes = zip([*ferc, ferc[0]], (1, 1, 0.6, 0.3), strict=False)
        problems = [varied(path, seed + k, share) for k, (path, share) in enumerate(sizes)]
        compare("An ISO's fleet", problems, OF_THE_DECOMPOSITION, options.seconds)
    if "utility" in options.only:
        problems = [
            varied(path, seed + k) for k, path in enumerate(sorted(options.grids.glob("uc/2020*.json")))
        ]
        compare("A utility's fleet", [*problems, varied(ferc[1], seed, 0.12)], OF_A_UTILITY, options.seconds)
    if "losses" in options.only:
        problem = varied(ferc[0], seed, 0.6)
        problem["losses"] = {"b0": [0.01] * len(problem["generators"])}
        compare("A fleet whose losses depend on its outputs", [problem], WITH_LOSSES, options.seconds)


if __name__ == "__main__":
    main()
