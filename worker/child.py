"""A solver process that is not Celery's: its parent's handle on it, and its own main loop."""

import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from worker import logs
from worker.config import WorkerConfig
from worker.runner import STOP_SECONDS, Runner, new_worker_id

#: How often its parent looks at it.
CHECK_SECONDS = 0.2
_SPAWN = multiprocessing.get_context("spawn")
#: An idle process also looks by itself, for jobs that came through another API process.
_LOOK_SECONDS = 0.5


class Child:
    """With a `pool`, it is one of those that are kept for sites' plans."""

    def __init__(self, config: WorkerConfig, pool: str | None = None) -> None:
        self.id = new_worker_id(pool)
        self.born = time.monotonic()
        far_end, self.bell = _SPAWN.Pipe(duplex=False)
        #: Checks since the child last zeroed this. Counted, not timed, so a suspended machine is no fault.
        self.silence = _SPAWN.RawValue("i", -round(120 / CHECK_SECONDS))
        self.process = _SPAWN.Process(target=_main, args=(config, self.id, far_end, self.silence, pool))
        self.process.start()
        far_end.close()

    def ring(self) -> None:
        if self.silence.value in range(round(2 / CHECK_SECONDS)):  # else its pipe could fill
            with suppress(OSError):
                self.bell.send_bytes(b"")


def _main(config: WorkerConfig, worker_id: str, bell: Connection, silence: Any, pool: str | None) -> None:
    logs.configure(config.log_level)
    stopping, rung = threading.Event(), threading.Event()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which stops the pool
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    runner = Runner(config, worker_id, stopping.is_set, pool)

    def listen() -> None:
        with suppress(EOFError, OSError):
            while not stopping.is_set():
                silence.value = 0
                if bell.poll(_LOOK_SECONDS):
                    bell.recv_bytes()
                rung.set()
        stopping.set()
        rung.set()
        time.sleep(STOP_SECONDS + 2)  # the main thread should now return; this is for when it cannot
        runner.leave()
        os._exit(0)

    threading.Thread(target=listen, name="listener", daemon=True).start()
    runner.start()
    while not stopping.is_set():
        rung.clear()
        runner.drain()
        if not stopping.is_set():
            rung.wait()
    runner.leave()
