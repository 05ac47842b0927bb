"""Compiling the kernels once for a machine, however many solver processes start together."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import solvers

logger = logging.getLogger(__name__)

#: After this long, whoever holds the turn is taken to be frozen.
PATIENCE_SECONDS = 120


def warm_up_in_turn() -> None:
    """The first process fills the cache on disk, and the rest load from it."""
    try:
        from solvers.warm import warm_up

        with _turn():
            warm_up()
    except Exception:  # one broken method must not keep the others from serving
        logger.exception("Warming up failed; kernels will compile on first use")


def warm_up_without_kernels() -> None:
    """Loads the exact method, which is all that most sites' plans need, so that none is timed with that."""
    try:
        solvers.solve({"problem": {"demand": [1], "grid": {"import_price": 1}}})
    except Exception:
        logger.exception("Warming up failed")


@contextmanager
def _turn() -> Iterator[None]:
    """A lock on a file of the install itself: it needs no writable folder, and ends with its process."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                file = stack.enter_context(Path(solvers.__file__).open("rb"))
                give_up = time.monotonic() + PATIENCE_SECONDS
                while time.monotonic() < give_up:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.05)
        yield
