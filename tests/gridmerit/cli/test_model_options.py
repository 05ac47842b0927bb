"""`solve --write-model` and `solve --solver-log`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cases.requests import SHORT, SMALL, SMALL_COST
from tests.solvers.planning.test_model_file import optimum


@pytest.mark.parametrize("name", ["plan.mps", "plan"])
def test_the_model_is_written_and_json_stands_alone(gridmerit, name):
    ran = gridmerit("solve", SMALL, "--json", "--write-model", name)
    assert (ran.status, ran.err) == (0, f"Wrote {name}: a linear program of 2 rows and 4 columns.\n")
    assert optimum(Path(name).rename("read.mps")) == pytest.approx(ran.json["totals"]["cost"]) == SMALL_COST


def test_the_model_of_an_infeasible_request_is_written(gridmerit):
    ran = gridmerit("solve", SHORT, "--write-model", "plan.mps")
    assert ran.status == 3 and optimum("plan.mps") is None


def test_a_relaxation_is_called_one(gridmerit):
    ran = gridmerit("solve", "ieee30-cost-losses", "--write-model", "plan.mps")
    assert ran.status == 0 and "It is a relaxation" in ran.err


def test_a_folder_that_is_not_there_is_refused_before_the_solve(gridmerit):
    ran = gridmerit("solve", SMALL, "--write-model", "nowhere/plan.mps")
    assert (ran.status, ran.out) == (2, "") and "there is no such folder" in ran.err


def test_a_file_that_cannot_be_written_gives_the_cause(gridmerit):
    Path("plan.mps").symlink_to("nowhere/plan.mps")
    ran = gridmerit("solve", SMALL, "--write-model", "plan.mps")
    assert (ran.status, ran.err) == (1, "Cannot write 'plan.mps': No such file or directory.\n")


@pytest.mark.parametrize(
    ("request_", "words"),
    [(SMALL, "Model status"), ("household", "Solving report"), ("ieee30-cost-lossless", "Clarabel")],
)
def test_a_solvers_log_goes_to_standard_error_and_only_when_asked(gridmerit, request_, words):
    ran = gridmerit("solve", request_, "--json", "--solver-log")
    assert ran.json["status"] == "optimal" and words in ran.err
    assert gridmerit("solve", request_, "--json").err == ""


@pytest.mark.processes
@pytest.mark.parametrize("example", ["household", "ieee30-cost-lossless"])
def test_a_native_solver_writes_nothing_beside_the_json(example, tmp_path):
    """In a process of its own, since a library's output does not pass through `sys.stdout`."""
    options = ["--json", "--solver-log", "--write-model", tmp_path / "plan.mps"]
    ran = subprocess.run([sys.executable, "-m", "gridmerit", "solve", example, *options], capture_output=True)
    assert json.loads(ran.stdout)["status"] == "optimal" and len(ran.stderr.splitlines()) > 10
