"""Every public name of a release still imports. Add to these lists at a release, and never take from them."""

import subprocess
import sys
from importlib import import_module

import pytest

from tests.support.gridmerit import ROOT

FIRST_LIBRARY = [
    *("Cancelled", "Failure", "Request", "Result", "TracePoint", "Unsolved", "Verdict", "VerifyRequest"),
    *("solve", "verify"),
]
SECOND_LIBRARY = [
    *FIRST_LIBRARY,
    "Algorithm",
    "Swarm",
    "Tuning",
    "register",
    "run_study",
    "state_at",
    "tunable",
]
CLIENT = ["Cancelled", "Client", "Refused", "ServiceError", "Unreachable", "Unsolved"]
#: These are also in their module's `__all__`, so that `import *` brings them.
EXPORTED = {
    "solvers": SECOND_LIBRARY,
    "gridmerit": [*SECOND_LIBRARY, "read_request"],
    "gridmerit_client": [*CLIENT, "Job", "Record", "Study", "outcome"],
    "service.client": CLIENT,
}
OTHERS = {
    "solvers.examples": ["commented", "load", "names"],
    "service.client": ["outcome"],
    "service.files.requests": ["read_request"],
}


@pytest.mark.parametrize(("module", "names"), [*EXPORTED.items(), *OTHERS.items()])
def test_a_released_name_is_still_a_class_or_a_function(module, names):
    assert [name for name in names if not callable(getattr(import_module(module), name, None))] == []


@pytest.mark.parametrize("module", EXPORTED)
def test_an_exported_name_is_still_exported(module):
    assert set(EXPORTED[module]) <= set(import_module(module).__all__)


@pytest.mark.processes
@pytest.mark.parametrize("package", ["service", "gridmerit"])
def test_the_command_still_runs_as_a_module(package):
    listed = subprocess.check_output([sys.executable, "-m", package, "examples"], cwd=ROOT, text=True)
    assert "grid-microgrid" in listed
