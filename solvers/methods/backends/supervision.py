"""Native solvers run on a thread of their own, while the caller's thread keeps the clock.

A solver may go for seconds without asking whether to stop, and Ctrl-C reaches only the caller's thread. So
the caller waits, tells the solver to stop, and leaves it behind if it does not. HiGHS also keeps one pool
of workers for each calling thread, so this way it neither disturbs the caller's own use nor is disturbed.
A series of re-plans keeps its thread, for as long as no solve is left behind on it.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from solvers.core.run import Run

Answer = TypeVar("Answer")

POLL_SECONDS = 0.05
THREAD_NAME = "gridmerit-solver"

_MANY_ENTRIES = 300_000

_this_thread = threading.local()


def supervised(
    work: Callable[[threading.Event], Answer], run: Run, meanwhile: Callable[[], None] | None = None
) -> Answer:
    """The work should end soon after its event is set. Raises `OutOfTime` if it does not, and `Cancelled`.

    `meanwhile` is called now and then on the waiting thread. Work that is itself supervised may call this
    again, for a series of short solves on one thread.
    """
    if stop := getattr(_this_thread, "stop", None):
        return work(stop)
    run.check()
    stop, done = threading.Event(), SimpleQueue[tuple[Any, BaseException | None]]()

    def attempt() -> None:
        _this_thread.stop = stop
        try:
            done.put((work(stop), None))
        except BaseException as error:
            done.put((None, error))

    thread = (
        None if run.kept is None else run.kept.pop(THREAD_NAME, None) or ThreadPoolExecutor(1, THREAD_NAME)
    )
    try:
        if thread:
            thread.submit(attempt)
        else:
            threading.Thread(target=attempt, name=THREAD_NAME).start()
        while True:
            try:
                answer, error = done.get(timeout=POLL_SECONDS)
            except Empty:
                if run.remaining() == 0:
                    stop.set()
                run.check()
                if meanwhile:
                    meanwhile()
                continue
            if run.kept is not None:
                run.kept[THREAD_NAME] = thread
            if error:
                raise error
            return answer
    finally:
        stop.set()


def prepared(work: Callable[[], Answer], entries: int, run: Run) -> Answer:
    """For scaling or loading a program, which cannot be stopped and takes seconds if it has many entries."""
    return supervised(lambda _: work(), run) if entries > _MANY_ENTRIES else work()
