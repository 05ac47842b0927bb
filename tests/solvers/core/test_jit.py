"""The kernels' cache: never stale, never trusted when damaged, and never needed."""

import ast
import importlib
import logging
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import solvers

CALLEE = "from solvers.core.jit import inner\n@inner\ndef part(): return {}\n"
CALLER = """
from solvers.core.jit import entry
from callee import part
from constants import OFFSET
@entry
def whole(x): return x + part() + OFFSET
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "constants.py").write_text("OFFSET = 0")
    (tmp_path / "caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield tmp_path
    forget()


def forget():
    for name in ("caller", "callee", "constants"):
        sys.modules.pop(name, None)


def imported_afresh():
    forget()
    return importlib.import_module("caller").whole


def entries(folder):
    """Each file of machine code, and when it was written."""
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("__pycache__/*.nbc")}


def in_a_new_process(folder, **settings):
    command = [sys.executable, "-B", "-c", "import caller; print(caller.whole(0))"]
    root = str(Path(solvers.__file__).parent.parent)
    env = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONPATH": root} | settings
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=True)
    return int(done.stdout), "Compiling" in done.stderr


@pytest.mark.processes
def test_a_kernel_is_compiled_once_and_again_when_what_it_calls_changes(folder):
    assert [in_a_new_process(folder), in_a_new_process(folder)] == [(1, True), (1, False)]
    (folder / "callee.py").write_text(CALLEE.format(2))
    assert in_a_new_process(folder) == (2, True)
    assert len(entries(folder)) == 1


@pytest.mark.kernels
def test_an_imported_constant_is_part_of_the_source(folder):
    assert imported_afresh()(0) == 1
    (folder / "constants.py").write_text("OFFSET = 10")
    assert imported_afresh()(0) == 11


@pytest.mark.kernels
def test_an_edit_to_an_unrelated_kernel_recompiles_nothing(folder):
    kernel = imported_afresh()
    assert (kernel(0), kernel(0.5)) == (1, 1.5)
    before = entries(folder)
    (folder / "other.py").write_text(CALLEE.format(5))
    kernel = imported_afresh()
    assert (kernel(0), kernel(0.5)) == (1, 1.5)
    assert entries(folder) == before and len(before) == 2


DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeroed inside": lambda data: data[:40] + bytes(len(data) // 2) + data[40 + len(data) // 2 :],
}


@pytest.mark.kernels
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc", "sha256"])
def test_a_damaged_entry_is_compiled_again_and_replaced(folder, suffix, damage):
    imported_afresh()(0)
    (path,) = folder.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert imported_afresh()(0) == 1
    repaired = entries(folder)
    assert imported_afresh()(0) == 1
    assert entries(folder) == repaired and repaired


@pytest.mark.kernels
def test_an_entry_that_can_be_neither_read_nor_removed_is_a_miss(folder):
    imported_afresh()(0)
    (path,) = folder.glob("__pycache__/*.nbi")
    path.unlink()
    path.mkdir()
    assert imported_afresh()(0) == 1


@pytest.mark.processes
def test_a_read_only_install_caches_in_the_home_folder_or_not_at_all(folder):
    (folder / "__pycache__").touch()  # a file in the folder's place stops even the superuser
    home, nowhere = str(folder / "home"), str(folder / "__pycache__")
    assert in_a_new_process(folder, HOME=home, XDG_CACHE_HOME=home) == (1, True)
    assert list(folder.glob("home/**/*.nbc"))
    assert in_a_new_process(folder, HOME=nowhere, XDG_CACHE_HOME=nowhere) == (1, True)


@pytest.mark.kernels
def test_other_users_of_numba_are_undisturbed(folder, caplog):
    settings = {name: value for name, value in vars(numba.config).items() if name.isupper()}
    imported_afresh()(0)
    caplog.clear()
    with caplog.at_level(logging.INFO, "solvers"):
        assert numba.njit(lambda: 3)() == 3
    assert not caplog.records
    assert {name: getattr(numba.config, name) for name in settings} == settings


def test_only_the_public_modules_of_numba_are_imported():
    imported = set()
    for path in Path(solvers.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module or "")
    assert {name for name in imported if name.startswith(("numba", "llvmlite"))} == {
        "numba",
        "numba.extending",
    }
