"""Seeded damage to grid cases, plain and gzipped. GRIDMERIT_FUZZ_CASES sets how many each test tries."""

import gzip
import json
import random

import pytest

from solvers import Request
from solvers.files.errors import FileError
from solvers.files.formats import convert
from tests.cases.grid_files import BRANCHES, COSTS, matpower, pglib
from tests.solvers.files.test_fuzz import SEEDS, damaged
from tests.solvers.files.test_matpower import NAMES, TO_MW, dc_line
from tests.solvers.files.ucjl_files import RandomFile

NUMBERS = [0, 1, -1, 2, 4, 0.5, 1e-320, 1e-14, 1e15, -1e15, 1e308, 10**400, float("inf"), float("nan")]
VALUES = [*NUMBERS, None, True, False, "", "b0", "g0", "\ud800", "x" * 300, [], {}, [[]], [None], {"a": {}}]
WORDS = [
    *map(str, NUMBERS),
    *"()[]:,;^*/=~'",
    "-Inf",
    "Inf",
    "end",
    "if",
    "mpc.bus",
    "PD",
    "sqrt(",
    "\n",
    "[]",
]
MATPOWER = (
    matpower(
        branch=[*BRANCHES, "1 3 0 -0.2 0 70 0 90 0.95 -3 1 -10 20", "2 3 0 0 0 50 60 0 0 0 1 0 0"],
        dcline=[dc_line("-9 20", "1 0.2"), dc_line("-5 5")],
        dclinecost=["1 0 0 2 0 0 90 9", COSTS[0]],
    )
    + NAMES
    + TO_MW
    + "on = 0 ; x = sqrt ( mpc.gen ( 1 : end , [ 1 9 ] ) ) .^ 2 - 1 ;\nif on\nend\n"
)


def with_other_words(text, random_):
    words = text.split(" ")
    for _ in range(random_.choice([1, 1, 2, 4])):
        at = random_.randrange(len(words))
        words[at] = random_.choice(WORDS) + words[at].lstrip("-.0123456789")
    return " ".join(words)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def with_other_values(document, random_):
    document = json.loads(json.dumps(document))
    for _ in range(random_.choice([1, 1, 2, 4])):
        (parent, key), (other, other_key) = random_.choices(list(places(document)), k=2)
        value = json.loads(json.dumps(random_.choice([random_.choice(VALUES)] * 4 + [other[other_key]])))
        if random_.random() < 0.8:
            parent[key] = value
        elif isinstance(parent, dict):
            parent[random_.choice(["", "g0", "unserved", "x" * 300, str(other_key)])] = parent.pop(key)
        else:
            del parent[key]
    return json.dumps(document)


def damaged_case(kind, seed):
    random_ = random.Random(seed)
    document = RandomFile(seed).file() if kind == "ucjl" else pglib()
    text = MATPOWER if kind in ("matpower", "gzip") else json.dumps(document)
    if kind == "gzip":
        data = bytearray(gzip.compress(text.encode(), mtime=0) * random_.choice([1, 1, 2]))
        at = random_.randrange(random_.choice([12, len(data)]))
        data[at : at + random_.choice([0, 1, 1, 1, 9, len(data)])] = random_.randbytes(
            random_.choice([0, 1, 1])
        )
        return bytes(data)
    if not seed % 5:
        return damaged(text, random_).encode()
    return (
        with_other_words(text, random_) if kind == "matpower" else with_other_values(document, random_)
    ).encode()


def is_read(data, contingencies):
    try:
        request = convert(data, contingencies=contingencies).request
    except FileError as error:
        assert 0 < len(str(error).encode()) < 1_000
        return False
    if "problem" in request:
        Request.model_validate(json.loads(json.dumps(request, allow_nan=False)))
    return "problem" in request


@pytest.mark.parametrize("kind", ["matpower", "pglib", "ucjl", "gzip"])
@pytest.mark.slow
def test_damaged_cases_are_valid_requests_or_refused(kind):
    assert {is_read(damaged_case(kind, seed), not seed % 7) for seed in SEEDS} == {True, False}
