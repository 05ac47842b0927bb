"""Ready-made requests: `names()` lists them, `load(name)` gives one, and `commented(name)` its YAML."""

from typing import TYPE_CHECKING

from gridmerit import _private

if TYPE_CHECKING:
    from solvers import examples as _examples
else:
    _examples = _private.load("solvers.examples")

__all__ = ["commented", "load", "names"]

commented = _examples.commented
load = _examples.load
names = _examples.names
