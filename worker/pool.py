"""Supervised solver processes that claim from the job table.

Without a broker these are all that there are. In both modes, the pool also starts those that are kept for
sites' plans, once long jobs hold all the others or a plan has had to wait.
"""

import logging
import threading
import time
from contextlib import suppress

from store import queue, recovery
from store.database import Database, Unavailable
from worker.child import CHECK_SECONDS, Child
from worker.config import WorkerConfig
from worker.runner import STOP_SECONDS, new_worker_id

logger = logging.getLogger(__name__)

_LEAST_SILENCE_SECONDS = 5.0
_STUCK_SECONDS = 60.0
#: A kept process that has had its plan for less than this is likely to be free before a new one is ready.
_SOON_FREE_SECONDS = 0.5
#: Free kept processes. With one, a plan that came just behind a slow one would wait for another to start.
_SPARE = 2
#: The first is started when every process has had its job for this long.
_ALL_BUSY_SECONDS = 1.0
_PAUSE_AFTER_ERROR_SECONDS = 1.0


class Pool:
    """Keeps `size` ordinary processes alive, replacing any that dies or freezes."""

    def __init__(self, config: WorkerConfig, database: Database, size: int, *, for_plans: bool) -> None:
        self._config, self._database, self._size = config, database, size
        self._name = f"{new_worker_id()}:"
        self._children: list[Child] = []
        self._kept: list[Child] = []
        self._has_met_plans = False
        self._stopped = threading.Event()
        self._ringing = threading.Lock()
        self._checked = time.monotonic()
        self._supervisor = threading.Thread(target=self._supervise, name="supervisor", daemon=True)
        # Apart, so that a database that does not answer holds up no replacement.
        self._keeper = threading.Thread(target=self._keep, name="keeper", daemon=True) if for_plans else None

    def start(self) -> None:
        self._children = [Child(self._config) for _ in range(self._size)]
        self._supervisor.start()
        if self._keeper:
            self._keeper.start()

    def wake(self, jobs: int) -> None:
        """Ring for every process, since any may be busy."""
        with self._ringing:
            for child in self._children:
                child.ring()

    def fault(self) -> str | None:
        if time.monotonic() - self._checked > max(self._config.lease, _STUCK_SECONDS):
            return "The supervisor of the solver processes is stuck."
        return None

    def dismiss(self) -> None:
        """Begin to stop, without waiting. A signal's handler may call this."""
        self._stopped.set()

    def stop(self) -> None:
        self.dismiss()
        self._supervisor.join()
        give_up = time.monotonic() + STOP_SECONDS + 3
        for child in (*self._children, *self._kept):
            child.process.join(max(0.0, give_up - time.monotonic()))
            self._bury(child)

    def _supervise(self) -> None:
        while not self._stopped.wait(CHECK_SECONDS):
            self._checked = time.monotonic()
            for child in (*self._children, *self._kept):
                if self._is_lost(child):
                    try:
                        self._replace(child)
                    except Exception:
                        logger.exception("Cannot replace a solver process; trying again")
                        child.born = time.monotonic()
        # Closing its pipe makes a process hand back its job and exit, as the death of this one would.
        with self._ringing:
            for child in (*self._children, *self._kept):
                child.bell.close()

    def _is_lost(self, child: Child) -> bool:
        child.silence.value += 1
        frozen = child.silence.value > max(self._config.lease, _LEAST_SILENCE_SECONDS) / CHECK_SECONDS
        return (frozen or not child.process.is_alive()) and time.monotonic() - child.born > 1

    def _replace(self, child: Child) -> None:
        details = {"worker": child.id, "exit_code": child.process.exitcode}
        logger.warning("A solver process died or froze; starting another", extra=details)
        self._bury(child)
        with self._ringing:
            child.bell.close()
        if child in self._kept:
            self._kept[self._kept.index(child)] = Child(self._config, self._name)
        else:
            self._children[self._children.index(child)] = Child(self._config)

    def _bury(self, child: Child) -> None:
        child.process.kill()
        child.process.join()
        try:
            recovery.report_gone(self._database, child.id)
        except Exception as error:
            logger.warning("A solver process's job must wait for its lease to lapse: %s", error)

    def _keep(self) -> None:
        """Watches the table and not the bell, so that this needs no broker."""
        while not self._stopped.wait(CHECK_SECONDS):
            try:
                with suppress(Unavailable):  # the solver processes log it
                    self._serve_plans()
            except Exception:
                logger.exception("Cannot start a process for sites' plans; trying again")
                self._stopped.wait(_PAUSE_AFTER_ERROR_SECONDS)

    def _serve_plans(self) -> None:
        with self._database.read() as connection:
            waiting = bool(queue.open_to_kept(connection, self._name))
            self._has_met_plans |= waiting
            if self._has_met_plans:
                held = queue.held_by(connection, self._name)
                wanted = sum(job.seconds > _SOON_FREE_SECONDS for job in held) + _SPARE
            else:
                wanted = len(self._kept) or int(recovery.least_busy_seconds(connection) > _ALL_BUSY_SECONDS)
        with self._ringing:
            for child in self._kept if waiting else ():
                child.ring()
            if len(self._kept) < min(wanted, queue.MOST_KEPT) and not self._stopped.is_set():
                self._kept.append(Child(self._config, self._name))
