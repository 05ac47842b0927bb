"""Case files: `{about, request, expected}`."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"


def cases_in(folder):
    paths = sorted(Path(__file__).parent.glob(f"{folder}/*.json"))
    return {path.stem: json.loads(path.read_text()) for path in paths}


FIELD = cases_in("field")
#: A worked request for each field of sites, grids and re-planning.
WORKED = cases_in("loop") | cases_in("sites") | cases_in("grids")
#: And for each field of bills, loads and stores.
BILLS = cases_in("bills")
#: And for outages, reserve products, priced loads and hourly offers.
SECURE = cases_in("secure")
#: And for each wrong result that was corrected. The depot takes seconds, so the benchmark of limits has it.
CORRECTED = {name: case for name, case in cases_in("corrections").items() if name != "depot-of-500-cars"}


def shared_file(relative):
    """A third-party file that is kept beside the checkout; skips the test where it is absent."""
    if not (SHARED / relative).exists():
        pytest.skip(f"third-party data ../shared/{relative} is not here")
    return SHARED / relative


def classic(name):
    return json.loads(shared_file(f"cases/classic/{name}.json").read_text())


def seeds(count, *once_failed):
    asked = os.environ.get("GRIDMERIT_TEST_SEEDS")
    chosen = range(*map(int, asked.split(":"))) if asked else [*range(count), *once_failed]
    return pytest.mark.parametrize("seed", chosen)
