"""No solver escapes the deadline, the cancel or Ctrl-C."""

import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest

from benchmarks.shapes import stores
from solvers import Cancelled, Unsolved, examples, solve
from solvers.core import budget
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends import apart, interior
from solvers.methods.backends.supervision import supervised
from tests.support.gridmerit import ROOT

CURVED = examples.load("grid-microgrid")["request"]


@pytest.fixture
def deaf():
    """Work that ignores its event until the test is over."""
    over = threading.Event()
    yield lambda _: over.wait()
    over.set()


def test_work_that_stops_when_told_hands_over_its_answer(monkeypatch):
    monkeypatch.setattr(budget, "WIND_DOWN_SECONDS", 600)
    assert supervised(lambda stop: stop.wait() and "so far", Run(0.01)) == "so far"


def test_work_that_does_not_stop_is_left_behind(deaf):
    with pytest.raises(OutOfTime):
        supervised(deaf, Run(0.01))


def test_a_cancel_does_not_wait_for_the_work(deaf):
    answers = iter([False, False, True])
    with pytest.raises(Cancelled):
        supervised(deaf, Run(600, should_stop=lambda: next(answers)))


def test_no_chain_of_stages_outlasts_the_limit_by_more_than_the_overrun(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("solvers.core.run.time", SimpleNamespace(perf_counter=lambda: now[0]))
    run = Run(1)
    for _ in range(20):
        now[0] += run.part(budget.Allowance(1.0, at_least=0.5)).remaining()
    assert now[0] == pytest.approx(1 + budget.OVERRUN_SECONDS)


@pytest.mark.processes
@pytest.mark.parametrize("brief, slow", [(0, 10**9), (0, 0)], ids=["on a thread", "in a process"])
def test_clarabel_gives_the_same_answer_wherever_it_runs(brief, slow, monkeypatch):
    expected = solve(CURVED).schedule
    monkeypatch.setattr(interior, "_BRIEF", brief)
    monkeypatch.setattr(interior, "_SLOW_TO_SET_UP", slow)
    assert solve(CURVED).schedule == expected


@pytest.fixture
def children(monkeypatch, tmp_path):
    """Every quadratic program goes to a process that runs the given code. Lists those processes."""
    started, start = [], subprocess.Popen

    def running(code):
        (tmp_path / "child.py").write_text(code)
        monkeypatch.setattr(apart.conic, "__file__", str(tmp_path / "child.py"))
        return started

    monkeypatch.setattr(interior, "_BRIEF", 0)
    monkeypatch.setattr(interior, "_SLOW_TO_SET_UP", 0)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return running


@pytest.mark.processes
def test_a_cancel_ends_clarabels_process(children):
    started = children("import time; time.sleep(600)")
    with pytest.raises(Cancelled):
        solve(CURVED, should_stop=lambda: bool(started))
    assert not psutil.pid_exists(started[0].pid)


@pytest.mark.processes
def test_clarabel_aborting_fails_the_solve_and_not_the_process(children):
    children("import os; os.kill(os.getpid(), 9)")
    with pytest.raises(Unsolved, match="lack of memory") as raised:
        solve(CURVED)
    assert raised.value.failure.code == "internal"


#: Ctrl-C arrives each time that Clarabel begins. Were it swallowed, the solve would end with a result.
INTERRUPTED = """
import os, signal, sys, clarabel, solvers
from benchmarks.exact import large_day
from solvers.methods.backends import interior
interior._BRIEF, real = int(sys.argv[1]), clarabel.DefaultSolver
class Solver:
    def __init__(self, *arguments): self.real = real(*arguments)
    def __getattr__(self, name): return getattr(self.real, name)
    def solve(self):
        signal.setitimer(signal.ITIMER_REAL, 0.001)
        return self.real.solve()
signal.signal(signal.SIGALRM, signal.default_int_handler)
clarabel.DefaultSolver = Solver
print(solvers.solve({"problem": large_day(15, 480)}).status)
"""


@pytest.mark.processes
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize("brief", [0, 10**9], ids=["on a thread", "in place"])
def test_ctrl_c_is_not_swallowed_while_clarabel_runs(brief):
    command = [sys.executable, "-c", INTERRUPTED, str(brief)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr.splitlines()[-1]) == ("", "KeyboardInterrupt")


def test_a_large_model_is_not_built_once_time_is_up(monkeypatch):
    monkeypatch.setattr(budget, "WIND_DOWN_SECONDS", 0)
    monkeypatch.setattr("solvers.methods.exact.model.program.Program.matrix", lambda _: pytest.fail("built"))
    with pytest.raises(Unsolved, match="time_limit_seconds"):
        solve({"problem": stores(50), "solver": {"time_limit_seconds": 1e-9}})
