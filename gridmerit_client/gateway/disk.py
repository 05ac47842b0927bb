"""The gateway's one file: the plan, and the readings that the service has not yet taken."""

import logging
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gridmerit_client.gateway.fields import BadConfig

logger = logging.getLogger(__name__)

_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA journal_size_limit = 4194304;
CREATE TABLE IF NOT EXISTS kept (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS readings (
    id INTEGER PRIMARY KEY,
    channel TEXT NOT NULL,
    start INTEGER NOT NULL,
    period INTEGER NOT NULL,
    mean REAL NOT NULL,
    seconds REAL NOT NULL,
    last REAL NOT NULL,
    last_at REAL NOT NULL,
    refused TEXT,
    UNIQUE (start, period, channel)
);
UPDATE readings SET refused = NULL WHERE refused IS NOT NULL;
"""
_ADD = """
INSERT INTO readings (channel, start, period, mean, seconds, last, last_at) VALUES (?, ?, ?, ?, ?, ?, ?)
ON CONFLICT (start, period, channel) DO UPDATE SET
    mean = mean + (excluded.mean - mean) * (excluded.seconds / (seconds + excluded.seconds)),
    seconds = seconds + excluded.seconds, last = excluded.last, last_at = excluded.last_at
"""
_ENDED = """
SELECT channel, start, period, mean, seconds, last, last_at FROM readings
WHERE start <= :until AND start + period <= :until AND refused IS NULL ORDER BY start LIMIT :most
"""
_ONE = "channel = ? AND start = ? AND period = ?"


class Row(NamedTuple):
    """A channel in one period of the clock, or in the `seconds` of it that were measured."""

    channel: str
    start: int
    period: int
    mean: float
    seconds: float
    last: float
    last_at: float


class Disk:
    """For one process, and any of its threads. Readings that were refused are tried again at each start."""

    def __init__(self, file: Path, site: str) -> None:
        self._lock = threading.Lock()
        try:
            self._database = _opened(file)
        except (sqlite3.Error, OSError) as error:
            cause = "Another gateway is using it" if "locked" in str(error) else error
            raise BadConfig(f"state_file: Cannot use {file}: {cause}.") from None
        if (owner := self.kept("site")) is None:
            self.keep("site", site)
        elif owner != site:
            self.close()
            raise BadConfig(f"state_file: {file} has the plan and readings of '{owner}'. Name another file.")

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def kept(self, name: str) -> str | None:
        with self._transaction() as database:
            found = database.execute("SELECT value FROM kept WHERE name = ?", [name]).fetchone()
        return found[0] if found else None

    def keep(self, name: str, value: str) -> None:
        with self._transaction() as database:
            database.execute("REPLACE INTO kept VALUES (?, ?)", [name, value])

    def add(self, rows: Iterable[Row], most: int) -> int:
        """Joins each to what its period has already. Returns how many of the oldest had to make room."""
        with self._transaction() as database:
            database.executemany(_ADD, rows)
            trim = "DELETE FROM readings WHERE id <= (SELECT max(id) FROM readings) - ?"
            return database.execute(trim, [most]).rowcount

    def ended(self, until: float, most: int) -> list[Row]:
        """The oldest whose periods are over."""
        with self._transaction() as database:
            return [Row(*row) for row in database.execute(_ENDED, {"until": until, "most": most})]

    def remove(self, rows: Iterable[Row]) -> None:
        with self._transaction() as database:
            database.executemany(f"DELETE FROM readings WHERE {_ONE}", [row[:3] for row in rows])

    def set_aside(self, rows: Iterable[Row], cause: str) -> None:
        with self._transaction() as database:
            marks = [(cause, *row[:3]) for row in rows]
            database.executemany(f"UPDATE readings SET refused = ? WHERE {_ONE}", marks)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._database:
            yield self._database


def _opened(file: Path) -> sqlite3.Connection:
    """A damaged file is moved aside: a site must not stay without control for the sake of its readings."""
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        return _connected(file)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise
    aside = file.replace(f"{file}.damaged")
    Path(f"{file}-wal").unlink(missing_ok=True)
    logger.error("%s is damaged. It is now %s, and a new one is begun.", file, aside)
    return _connected(file)


def _connected(file: Path) -> sqlite3.Connection:
    database = sqlite3.connect(file, timeout=1, check_same_thread=False)
    try:
        database.executescript(_SCHEMA)
    except sqlite3.Error:
        database.close()
        raise
    return database
