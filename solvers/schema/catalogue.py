"""How a request's validator learns of the metaheuristics, which are in a layer above it."""

from collections.abc import Callable
from typing import Any, Protocol

from solvers.schema.features import Feature


class Catalogue(Protocol):
    TAKES: frozenset[Feature]

    def names(self) -> list[str]: ...

    def load(self, name: str) -> Any:
        """An algorithm, with its `min_population`, `parameters` and `fronts`."""


_provider: Callable[[], Catalogue]


def provide(provider: Callable[[], Catalogue]) -> None:
    """The package calls this when it is imported. `provider` runs only if a request names a metaheuristic."""
    global _provider
    _provider = provider


def metaheuristics() -> Catalogue:
    return _provider()
