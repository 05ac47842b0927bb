"""Economic and emission dispatch: `solve` a `Request`, or `verify` anyone's schedule.

This is the library's public interface: every name in `solvers.__all__`, `read_request` and `examples`.
It also works in a program that has its own `solvers`, `service`, `store`, `worker` or `migrations`. Names
load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridmerit import _private

if TYPE_CHECKING:
    from gridmerit import examples as examples
    from solvers import *  # noqa: F403
    from solvers.files.requests import read_request as read_request
else:

    def __getattr__(name: str) -> Any:
        if name == "read_request":
            return _private.load("solvers.files.requests").read_request
        if name == "examples":
            return import_module("gridmerit.examples")
        if name == "__all__":
            return [*_private.load("solvers").__all__, "examples", "read_request"]
        if not name.startswith("_") and name in _private.load("solvers").__all__:
            return getattr(_private.load("solvers"), name)
        raise AttributeError(f"module 'gridmerit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
