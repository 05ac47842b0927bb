"""Beside another program whose packages have the names of ours."""

import json
import os
import re
import subprocess
import sys

import highspy
import pytest

import gridmerit
import solvers
from gridmerit._private import PACKAGES
from solvers import examples
from solvers.files.requests import read_request
from tests.cases.requests import GUIDE, SMALL, SMALL_COST, small
from tests.support import Server
from tests.support.gridmerit import ROOT

#: Its own modules are imported before ours, or only found on the path until the end.
PROGRAM = """
import importlib, json, sys
names, when, site, small = sys.argv[1].split(","), sys.argv[2], sys.argv[3], json.loads(sys.argv[4])
before = [importlib.import_module(name) for name in names if when == "before"]
path = sys.path[:]

import gridmerit
request = gridmerit.Request.model_validate(gridmerit.read_request(site))
result = gridmerit.solve(small)
assert isinstance(result, gridmerit.Result)
assert gridmerit.examples.names()[0] == "island"
from gridmerit.examples import load
assert gridmerit.Request.model_validate(load("island")["request"]).problem.generators
try:
    gridmerit.solve({"problem": small["problem"] | {"demand": [1000]}})
except gridmerit.Unsolved as error:
    print(request.problem.name, round(result.totals.cost), error.failure.code)

assert all(module is sys.modules[module.__name__] for module in before)
assert all(importlib.import_module(name).OWNER == "stranger" for name in names)
assert not [name for name in sys.modules if "." in name and name.split(".")[0] in names]
assert sys.path == path
"""


def strangers(folder, source):
    """Packages, except that `worker` is a single file."""
    folder.mkdir(exist_ok=True)
    (folder / "worker.py").write_text(source)
    for name in set(PACKAGES) - {"worker"}:
        (folder / name).mkdir()
        (folder / name / "__init__.py").write_text(source)
    (folder / "migrations" / "env.py").write_text(source)
    return folder


def test_alone_it_gives_the_librarys_own_objects():
    assert set(gridmerit.__all__) == {*solvers.__all__, "examples", "read_request"} == set(dir(gridmerit))
    assert all(getattr(gridmerit, name) is getattr(solvers, name) for name in solvers.__all__)
    assert gridmerit.read_request is read_request
    assert gridmerit.examples.load is examples.load
    assert not hasattr(gridmerit, "pipeline")


@pytest.mark.processes
@pytest.mark.parametrize(("names", "when"), [(PACKAGES, "before"), (PACKAGES, "after"), (["store"], "after")])
def test_the_library_works_and_leaves_the_strangers_alone(tmp_path, names, when):
    for name in names:
        (tmp_path / f"{name}.py").write_text("OWNER = 'stranger'")
    arguments = [",".join(names), when, GUIDE / "site.yaml", json.dumps(SMALL)]
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM, *arguments], cwd=tmp_path, text=True)
    assert printed == f"Cold store {SMALL_COST} infeasible\n"


@pytest.mark.processes
def test_the_service_and_its_solver_processes_import_no_stranger(tmp_path, monkeypatch):
    trap = f"open({str(tmp_path / 'imported')!r}, 'w'); raise SystemExit('a stranger ran')"
    monkeypatch.setenv("PYTHONPATH", str(strangers(tmp_path / "path", trap)))
    monkeypatch.setattr("tests.support.gridmerit.ROOT", strangers(tmp_path / "here", trap))
    with Server(tmp_path, entry="gridmerit") as server:
        job = server.solve(SMALL | {"solver": {"algorithm": "pso", "iterations": 50, "seed": 1}})
    assert job["result"]["totals"]["cost"] == pytest.approx(SMALL_COST, rel=0.01)
    assert not (tmp_path / "imported").exists()


@pytest.mark.processes
def test_the_command_migrates_when_the_strangers_are_already_imported(tmp_path, monkeypatch):
    folder = strangers(tmp_path / "path", "OWNER = 'stranger'")
    (folder / "sitecustomize.py").write_text(f"import {', '.join(PACKAGES)}")
    monkeypatch.setenv("PYTHONPATH", str(folder))
    monkeypatch.setattr("tests.support.gridmerit.ROOT", tmp_path)
    with Server(tmp_path, workers=0, entry="gridmerit") as server:
        assert server.submit(SMALL)["status"] == "queued"


#: Uses HiGHS with two threads before and after us, and we solve with and without integers in between.
HIGHS_USER = """
import json, sys, highspy, solvers

def own_solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addVariable(ub=7))
    print(highs.getObjectiveValue())

own_solve()
for request in json.loads(sys.argv[1]):
    print(round(solvers.solve(request).totals.cost))
own_solve()
"""
STOPPED = {"p_min": 5, "commitment": {"initial_hours": -1}}
COMMITTED = small(generators=[unit | STOPPED for unit in SMALL["problem"]["generators"]])


@pytest.mark.processes
def test_a_caller_may_use_highs_with_another_thread_count():
    arguments = [sys.executable, "-c", HIGHS_USER, json.dumps([SMALL, COMMITTED])]
    assert subprocess.check_output(arguments, text=True).split() == ["7.0", "1700", "1700", "7.0"]


@pytest.mark.parametrize("request_", [SMALL, COMMITTED])
@pytest.mark.parametrize("status", ["kNotset", "kMemoryLimit", "kSolveError", "kUnknown"])
def test_an_error_of_highs_is_not_reported_as_the_problems(request_, status, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    with pytest.raises(solvers.Unsolved, match="HiGHS failed") as unsolved:
        solvers.solve(request_)
    assert unsolved.value.failure.code == "internal"


def test_no_module_is_imported_by_a_name_that_a_stranger_may_hold():
    """Import statements are redirected, but a name in a string is not."""
    by_name = re.compile(rf"(import_module|resources\.files|modules)[(\[]f?\"({'|'.join(PACKAGES)})\b")
    sources = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    assert sources
    assert [os.fspath(path) for path in sources if by_name.search(path.read_text("utf-8"))] == []
