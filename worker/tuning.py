"""Settings for a process that does nothing but solve. The library leaves its caller's process as it is."""

import gc


def tune_this_process() -> None:
    """Call it once the libraries are loaded."""
    import numpy as np

    # Once glibc has freed a block this large, it reuses smaller ones instead of asking the system for
    # fresh pages in every iteration of a metaheuristic.
    np.empty(30_000_000, dtype=np.uint8)
    gc.freeze()  # what is loaded by now stays, so no later collection need walk it
