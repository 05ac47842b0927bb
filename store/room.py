"""Room that is set aside on SQLite's disk, so that deleting still works when the disk is full.

The journal is kept at a working size, and a reserve file beside it is let go when that is not enough.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

#: The second is above the size at which a write-ahead log starts again. Both are less on a tiny disk.
RESERVE_BYTES = 8 * 2**20
JOURNAL_BYTES = 5 * 2**20
_LARGEST_SHARE_OF_A_DISK = 1 / 8
_MOST_PAGES = 2**30 - 1


class Room:
    def __init__(self, database: Path, *, write_ahead: bool) -> None:
        self.database, self.write_ahead = Path(os.path.realpath(database)), write_ahead
        self.journal = Path(f"{self.database}-{'wal' if write_ahead else 'journal'}")
        self._reserve = Path(f"{self.database}-reserve")

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.database.parent).free

    def can_grow(self) -> bool:
        """Whether some of it is missing, and the disk has anything to give."""
        try:
            return bool(self.free_bytes()) and any(_size(file) < size for file, size in self._wanted())
        except OSError:
            return False

    def set_aside(self) -> None:
        """As much as fits. Call it with the write lock, so that nobody is writing the journal."""
        with suppress(OSError):
            for file, size in self._wanted():
                with suppress(OSError):  # a quota may refuse one and not the other
                    _extend(file, min(size, _size(file) + self.free_bytes()))

    def release(self) -> None:
        with suppress(OSError):
            self._reserve.unlink()

    def limit_growth(self, connection: Connection) -> None:
        """A write-ahead log would accept pages that the file has no room for, and could then never empty."""
        with suppress(OSError):
            room = _size(self.database) + self.free_bytes()
            pages = room // connection.exec_driver_sql("PRAGMA page_size").scalar_one()
            connection.exec_driver_sql(f"PRAGMA max_page_count = {max(1, min(pages, _MOST_PAGES))}").close()

    def _wanted(self) -> list[tuple[Path, int]]:
        most = int(shutil.disk_usage(self.database.parent).total * _LARGEST_SHARE_OF_A_DISK)
        # Only SQLite makes the journal, with the database's owner and permissions.
        journal = [(self.journal, min(JOURNAL_BYTES, most))] if self.journal.exists() else []
        return [*journal, (self._reserve, min(RESERVE_BYTES, most))]


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:
        return 0


def _extend(file: Path, size: int) -> None:
    """With zeros, which SQLite takes for the end of a journal."""
    if (missing := size - _size(file)) > 0:
        with file.open("ab") as opened:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(opened.fileno(), size - missing, missing)
            else:
                opened.write(bytes(missing))
