"""`--plugin FILE`: running a researcher's own Python file, which registers algorithms in this process."""

import importlib.util
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Annotated

import typer

from solvers.files.errors import FileError

Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE", help="First run this Python file, which calls gridmerit.register."
    ),
]


def load(paths: Sequence[Path] | None) -> list[str]:
    """The names that the files registered."""
    return [name for path in paths or () for name in _load(path)]


def _load(path: Path) -> list[str]:
    from solvers.methods.metaheuristics import registry

    if not path.is_file():
        raise FileError(f"--plugin: there is no file {str(path)!r}.")
    before = registry.registered()
    try:
        with redirect_stdout(sys.stderr):  # standard output may be JSON
            _run(path.resolve())
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename) == path.resolve()]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise FileError(f"--plugin: {place}: {type(error).__name__}: {error}") from None
    names = [name for name, algorithm in registry.registered().items() if algorithm is not before.get(name)]
    if not names:
        raise FileError(f"--plugin: {path} registers no algorithm. It must call gridmerit.register.")
    return names


def _run(path: Path) -> None:
    """As a module, so that its `__main__` block does not run. It may import the files beside it."""
    loader = SourceFileLoader(f"gridmerit_plugin_{path.stem}", str(path))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    loader.exec_module(module)
