"""A site and its variants on several cores."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from gridmerit.cli.terminal import Advance
from solvers import Failure, Unsolved
from solvers.operation.backtest import variants
from solvers.operation.backtest.variants import Outcome
from solvers.schema.sizing import BacktestRequest
from worker.tuning import tune_this_process

_SPAWN = multiprocessing.get_context("spawn")
_LOST = Failure(code="worker_lost", message="Its process ended early; it may lack the memory. Lower --jobs.")


def outcomes(asked: BacktestRequest, processes: int, advance: Advance) -> list[Outcome]:
    """Of the site, and then of each variant. Raises `Unsolved` as soon as the site has failed."""
    count = 1 + len(asked.variants)
    shares, waiting = [0.0] * count, list(range(count))
    found: dict[int, Outcome] = {}
    busy: dict[Any, int] = {}
    with ExitStack() as stack:
        idle: list[Any] = []
        while waiting or busy:
            wanted = min(len(waiting), processes - len(busy))
            idle += [stack.enter_context(_process()) for _ in range(wanted - len(idle))]
            while waiting and idle:
                pipe, number = idle.pop(), waiting.pop(0)
                busy[pipe] = number
                with suppress(OSError):  # then the next read says that it is lost
                    pipe.send(variants.nth(asked, number))
            for ready in wait(list(busy)):
                number, message = busy[ready], _received(ready)
                if isinstance(message, float):
                    shares[number] = message
                    continue
                if number == 0 and isinstance(message, Failure):
                    raise Unsolved(message)
                found[number], shares[number] = message, 1
                del busy[ready]
                if message is not _LOST:
                    idle.append(ready)
            advance(sum(shares) / count, f"{len(found)} of {count} backtests")
    return [found[number] for number in range(count)]


def _received(pipe: Any) -> float | Outcome:
    try:
        return pipe.recv()
    except (EOFError, OSError):
        return _LOST


@contextmanager
def _process() -> Iterator[Connection]:
    """It inherits that Ctrl-C is ignored, and so leaves that to this process even while it starts."""
    near, far = _SPAWN.Pipe()
    process = _SPAWN.Process(target=_work, args=(far,))
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, handler)
    try:
        far.close()
        yield near
    finally:
        process.kill()
        process.join()
        near.close()


def _work(pipe: Connection) -> None:
    """Sends its progress, and then the outcome, for each backtest that it gets. It ends with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_this_process()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(variants.outcome(pipe.recv(), lambda share, _: pipe.send(float(share))))
