"""A SQLite connection that is safe with several writers, and takes a lock as soon as it is free."""

import sqlite3
import time
from collections.abc import Callable
from typing import Any, Self, TypeVar

Value = TypeVar("Value")

BUSY_SECONDS = 10


class Connection(sqlite3.Connection):
    """SQLite's own wait for a lock backs off to 100 ms, which leaves a busy database idle. This one polls."""

    def __init__(self, path: str, **options: Any) -> None:
        options["timeout"] = 0
        super().__init__(path, **options)
        try:
            for setting in (*self._journal(), "foreign_keys=ON", "synchronous=FULL"):
                self.cursor().execute(f"PRAGMA {setting}").close()
        except sqlite3.Error:
            self.close()  # else it holds its lock for as long as the error is kept
            raise

    def _journal(self) -> tuple[str, ...]:
        return "journal_size_limit=16777216", f"journal_mode={'WAL' if wal_is_safe() else 'PERSIST'}"

    def cursor(self) -> sqlite3.Cursor:  # type: ignore[override]
        return super().cursor(_Cursor)

    def commit(self) -> None:
        _patiently(super().commit)


class WithoutJournal(Connection):
    """Deletes with no room at all, and shuts out everyone else. A crash during a commit damages the file."""

    def _journal(self) -> tuple[str, ...]:
        return "locking_mode=EXCLUSIVE", "journal_mode=MEMORY", "cache_spill=OFF", "secure_delete=OFF"


class _Cursor(sqlite3.Cursor):
    def execute(self, *arguments: Any) -> Self:
        return _patiently(super().execute, *arguments)


def _patiently(attempt: Callable[..., Value], *arguments: Any) -> Value:
    began = time.monotonic()
    while True:
        try:
            return attempt(*arguments)
        except sqlite3.OperationalError as error:
            waited = time.monotonic() - began
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or waited > BUSY_SECONDS:
                raise
            time.sleep(max(0.001, waited / 50))


def lacks_room(error: BaseException | None) -> bool:
    """A full quota, and a full disk under a write-ahead log's index, are reported as errors of I/O."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


def wal_is_safe() -> bool:
    """Earlier versions can corrupt a write-ahead log that has several writers."""
    version = sqlite3.sqlite_version_info
    return version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45)
