"""Settings for a process that does nothing but solve. The library leaves its caller's process as it is."""

import gc
import os

#: A third of the usual share of a core that others want too.
_NICENESS = 5


def reuse_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones instead of asking the system for
    fresh pages in every iteration of a metaheuristic. That saves up to a sixth of a search's time."""
    bytes(30_000_000)


def tune_this_process() -> None:
    """Call it once the libraries are loaded."""
    reuse_freed_memory()
    gc.freeze()  # what is loaded by now stays, so no later collection need walk it


def give_way() -> None:
    """So that long work slows neither the API nor the processes that are kept for sites' plans."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
