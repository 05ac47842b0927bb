"""A Celery worker's main process. Its solver processes are spawned, which works on every platform."""

import logging
import os
import socket
import time
from typing import Any

import billiard
from celery import signals
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from store.database import Database
from worker.broker import celery_app, unreachable
from worker.celery_process import SolverLoader, prepare
from worker.config import WorkerConfig
from worker.pool import Pool

logger = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_REMINDER_SECONDS = 60


class _Consumer(Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        """While Celery itself waits for a broker, it replaces no solver process that dies."""
        reminder = None
        while cause := unreachable(self.app):
            if reminder is None:
                self.pool.register_with_event_loop(self.hub)  # as each connection does, and upkeep needs
            if reminder is None or time.monotonic() > reminder:
                reminder = time.monotonic() + _REMINDER_SECONDS
                logger.error("The broker cannot be reached (%s); claiming jobs from the database", cause)
            maybe_shutdown()
            self.pool.maintain_pool()
            time.sleep(_RETRY_SECONDS)
        logger.info("Connected to the broker")
        return super().ensure_connected(conn)


def run_worker(config: WorkerConfig, broker_url: str, concurrency: int) -> int:
    """Serve until SIGTERM or Ctrl-C, and return the exit code."""
    app = celery_app(broker_url, SolverLoader)
    shutting_down = billiard.get_context("spawn").RawValue("b", 0)
    # A spawned process gets a copy of the settings, in which this byte stays shared.
    app.conf.update(gridmerit_config=config, gridmerit_shutting_down=shutting_down)
    for_plans = Pool(config, Database(config.database_url, config.lease), 0, for_plans=True)

    def shut_down(**_: Any) -> None:
        """Celery would wait for running jobs; this has them handed back."""
        shutting_down.value = 1
        for_plans.dismiss()

    prepare(app)
    signals.worker_shutting_down.connect(shut_down, weak=False)
    worker = app.Worker(
        hostname=f"{os.getpid()}@{socket.gethostname()}",
        pool_cls="prefork",
        pool_start_method="spawn",
        consumer_cls=_Consumer,
        concurrency=concurrency,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        quiet=True,
    )
    for_plans.start()
    try:
        worker.start()
    finally:
        for_plans.stop()
    return int(worker.exitcode or 0)
