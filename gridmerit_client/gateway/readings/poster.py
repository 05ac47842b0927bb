"""Posting the readings on disk. A value that is sent again replaces itself, so none leaves the disk until
the service has said that it has it."""

import logging
import sqlite3
import threading
from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from gridmerit_client.errors import Refused, ServiceError
from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.disk import Disk, Row
from gridmerit_client.gateway.plans import explained, site_path
from gridmerit_client.gateway.points import SOC
from gridmerit_client.gateway.status import Trouble

logger = logging.getLogger(__name__)

_MOST_ROWS, _MOST_PERIODS = 5000, 1000
#: These say that the body is at fault. After any other, the same body may yet be taken.
_FOR_GOOD = (400, 413, 422)
#: The requests that are spent on finding which values of one channel are refused.
_MOST_TRIES = 40


class Poster:
    def __init__(self, config: Config, disk: Disk) -> None:
        self._config, self._disk, self._connection = config, disk, config.service.connect()
        self.trouble = Trouble(logger, "service")
        self._until, self._due, self._closing = 0.0, threading.Event(), False
        self._thread = threading.Thread(target=self._work, name="poster", daemon=True)
        self._thread.start()

    def release(self, until: float) -> None:
        """The periods that have ended by then are complete."""
        self._until = until
        self._due.set()

    def close(self) -> None:
        self._closing = True
        self._due.set()
        self._thread.join(1)

    def _work(self) -> None:
        while not self._closing:
            self._due.wait(self._config.service.poll_seconds)
            self._due.clear()
            try:
                while not self._closing and (rows := self._disk.ended(self._until, _MOST_ROWS)):
                    self._post_batch(_together(rows))
                    self.trouble.clear("readings")
            except (ServiceError, sqlite3.Error) as error:
                if not self._closing:
                    self.trouble.report("readings", f"they are kept on disk. {explained(error)}")
        self._connection.close()

    def _post_batch(self, rows: list[Row]) -> None:
        if self._refusal(rows):
            for channel in dict.fromkeys(row.channel for row in rows):
                self._post_channel(channel, [row for row in rows if row.channel == channel])

    def _post_channel(self, channel: str, rows: list[Row]) -> None:
        """Halves what is refused, and sets aside what is refused still."""
        parts, tries = deque([rows]), 0
        while parts:
            part, tries = parts.popleft(), tries + 1
            if (refusal := self._refusal(part)) is None:
                continue
            if len(part) > 1 and tries + len(parts) < _MOST_TRIES:
                parts += part[: len(part) // 2], part[len(part) // 2 :]
            else:
                self._disk.set_aside(part, refusal)
                cause = f"refused, and kept on disk until the gateway next starts. {refusal}"
                self.trouble.report(f"readings of {channel}", cause)

    def _refusal(self, rows: list[Row]) -> str | None:
        """Posts them. None if they were taken."""
        try:
            self._connection.call("POST", f"{site_path(self._config)}/readings", "stored", json=_body(rows))
        except Refused as error:
            if error.status not in _FOR_GOOD:
                raise
            return explained(error)
        self._disk.remove(rows)
        return None


def _together(rows: Sequence[Row]) -> list[Row]:
    """Those that fit one series with the first, without too long a gap."""
    first = rows[0]
    end = first.start + _MOST_PERIODS * first.period
    return [row for row in rows if row.period == first.period and row.start < end]


def _body(rows: Sequence[Row]) -> dict[str, Any]:
    """The rows are in the order of time."""
    body: dict[str, Any] = {}
    starts: dict[str, int] = {}
    for row in rows:
        if row.channel.endswith(SOC):
            body.setdefault(row.channel, []).append([_instant(row.last_at), row.last])
            continue
        start = starts.setdefault(row.channel, row.start)
        series = {"start": _instant(start), "step_minutes": row.period / 60, "values": []}
        values = body.setdefault(row.channel, series)["values"]
        values += [None] * ((row.start - start) // row.period - len(values))
        values.append(float(f"{row.mean:.9g}"))
    return body


def _instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
