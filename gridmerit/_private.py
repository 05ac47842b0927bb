"""Finding this project's top-level packages, whose names are common enough for another program to use them.

A package whose name is free is imported as usual, so that `gridmerit.Request` is `solvers.Request`.
Otherwise it is loaded as a sub-module of this one, and its import statements are redirected here. The other
program's modules are never imported, replaced or hidden.
"""

import builtins
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

PACKAGES = ("solvers", "store", "worker", "service", "migrations")
#: It imports those packages, so it is loaded in the same way.
COMMAND_LINE = "gridmerit.cli"
ROOT = Path(__file__).absolute().parents[1]

#: Lets this module have sub-modules. Only `_Finder` knows where they are.
__path__: list[str] = []


def load(module: str) -> Any:
    """One of this project's modules, such as `solvers.files.requests`."""
    package = module.partition(".")[0]
    # The library imports none of the other packages, while those import each other.
    needed = ("solvers",) if package == "solvers" else PACKAGES
    return import_module(module if all(map(_is_free, needed)) else f"{__name__}.{module}")


def put_other_programs_last() -> None:
    """For the command, which owns its process. The processes that it starts inherit the search path."""
    sys.path.sort(key=lambda entry: any(_is_foreign(PathFinder.find_spec(p, [entry])) for p in PACKAGES))


def _is_foreign(spec: ModuleSpec | None) -> bool:
    """A folder without `__init__.py` has no origin, and never hides a package."""
    if spec is None or spec.origin is None:
        return False
    return Path(spec.origin).resolve() != (ROOT / spec.name / "__init__.py").resolve()


@cache
def _is_free(package: str) -> bool:
    """Whether a plain import gives this project's package."""
    spec = getattr(sys.modules[package], "__spec__", None) if package in sys.modules else find_spec(package)
    return bool(spec and spec.origin) and not _is_foreign(spec)


def _redirected_import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
) -> ModuleType:
    package = name.partition(".")[0]
    is_ours = package in PACKAGES or name.startswith(COMMAND_LINE)
    if level or not is_ours or (package == "solvers" and _is_free(package)):
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(f"{__name__}.{name}", globals, locals, fromlist)
    return module if fromlist else sys.modules[f"{__name__}.{package}"]


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """A module's import statements, also those inside functions, call its own `__import__`."""
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _redirected_import}
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(f"{__name__}."):
            return None
        spec = PathFinder.find_spec(name, path or [str(ROOT)])
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
