"""The quick tier leaves out what is marked, and fails what should have been."""

import pytest

from tests.support.gridmerit import ROOT

SAMPLE = """
import socket, subprocess, sys, threading
import pytest
from solvers import solve
from tests.cases.requests import SMALL

def test_exact():
    assert solve(SMALL).status == "optimal"

def test_search():
    solve(SMALL | {"solver": {"algorithm": "woa"}})

def test_process():
    subprocess.run([sys.executable, "-c", ""])

def test_server_in_a_thread():
    thread = threading.Thread(target=lambda: socket.create_server(("127.0.0.1", 0)).close())
    thread.start()
    thread.join()

@pytest.mark.kernels
def test_marked():
    assert False

def test_with_a_server_fixture(idle):
    assert False
"""


@pytest.mark.processes
def test_an_unmarked_test_fails_and_names_its_marker(pytester, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    pytester.makepyfile(SAMPLE)
    options = "-c", ROOT / "pyproject.toml", "--rootdir", ".", "-p", "tests.support.quick_tier"
    result = pytester.runpytest_subprocess(*options, "--quick", ".")
    result.assert_outcomes(passed=2, failed=2, errors=1, deselected=2)
    for words in ("compile a kernel*mark.kernels", "start a process*mark.processes", "start a server"):
        result.stdout.fnmatch_lines(f"*A quick test may not {words}*")
