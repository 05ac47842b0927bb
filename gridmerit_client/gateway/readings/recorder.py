"""Each cycle's readings go to disk at once, on a thread that control does not wait for."""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.disk import Disk, Row
from gridmerit_client.gateway.status import Trouble

logger = logging.getLogger(__name__)

#: The cycles that wait in memory while the disk fails.
_MOST_WAITING = 3600


class Sample(NamedTuple):
    """The values that are taken to have held from one cycle to the next."""

    since: float
    until: float
    values: Mapping[str, float]

    def rows(self, period: int) -> Iterator[Row]:
        for start in range(int(self.since // period) * period, int(self.until) + 1, period):
            since, until = max(self.since, start), min(self.until, start + period)
            if until > since:
                last_at = max(start, min(until, start + period - 0.001))
                for channel, value in self.values.items():
                    yield Row(channel, start, period, value, until - since, value, last_at)


class Recorder:
    def __init__(self, config: Config, disk: Disk, on_period_end: Callable[[float], None]) -> None:
        """`on_period_end` gets the time up to which nothing more will be added."""
        self._config, self._disk, self._on_period_end = config, disk, on_period_end
        self.trouble = Trouble(logger, "disk")
        self._waiting: deque[Sample] = deque()
        self._changed, self._closing = threading.Event(), False
        self._last_cycle: float | None = None
        self._last_period: float | None = None
        self._dropped = 0
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def record(self, now: float, values: Mapping[str, float]) -> None:
        since, self._last_cycle = self._last_cycle, now
        # After a halt, or a step of the clock, nothing is known of the time between.
        if since is None or not 0 < now - since <= self._config.stale_seconds:
            since = now
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(Sample(since, now, values))
        self._changed.set()

    def close(self) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join(5)

    def _work(self) -> None:
        while True:
            self._changed.wait()
            self._changed.clear()
            closing = self._closing
            if samples := list(self._waiting.copy()):
                self._write(samples)
            if closing:
                return

    def _write(self, samples: list[Sample]) -> None:
        config = self._config
        rows = (row for sample in samples for row in sample.rows(config.period_seconds))
        try:
            dropped = self._disk.add(rows, config.most_readings)
        except sqlite3.Error as error:
            self.trouble.report("writing", f"{error}; readings wait in memory for {_MOST_WAITING} cycles")
            return
        self.trouble.clear("writing")
        for _ in samples:
            self._waiting.popleft()
        if dropped:
            self._dropped += dropped
            self.trouble.report("most_readings", f"the oldest readings are dropped; {self._dropped} so far")
        if (period := samples[-1].until // config.period_seconds) != self._last_period:
            self._last_period = period
            self._on_period_end(samples[-1].until)
