"""Giving the free pages of a SQLite file back to the file system.

Rewriting the file needs room for what is in use. Without that room, holes are made where the free pages are,
which needs none and changes nothing that SQLite reads.
"""

import ctypes
import os
import struct
import sys
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

from store.database import Database
from store.errors import Full, Unavailable, Unusable
from store.room import Room

_PUNCH_HOLE_KEEP_SIZE = 3
_TRIES_AT_AN_EMPTY_LOG = 50
#: In SQLite's order.
_TEMPORARY = (os.environ.get("SQLITE_TMPDIR"), os.environ.get("TMPDIR"), "/var/tmp", "/usr/tmp", "/tmp")


def bytes_on_disk(file: Path) -> int:
    status = file.stat()
    return min(status.st_size, getattr(status, "st_blocks", status.st_size) * 512)


def room_to_rewrite(database: Database, room: Room) -> int:
    """For the journal, for the holes that it fills, and for a temporary copy if that is on the same disk."""
    with database.read() as connection:
        size, pages, free = (
            connection.exec_driver_sql(f"PRAGMA {name}").scalar_one()
            for name in ("page_size", "page_count", "freelist_count")
        )
    in_use = (pages - free) * size
    holes = room.database.stat().st_size - bytes_on_disk(room.database)
    folder = Path(next((name for name in _TEMPORARY if name and os.access(name, os.W_OK)), "."))
    copy = in_use if folder.stat().st_dev == room.database.stat().st_dev else 0
    return int(1.05 * (in_use + min(in_use, holes) + copy))


def rewrite(database: Database, room: Room) -> bool:
    """One transaction. False if there is no room for it."""
    if room.free_bytes() < room_to_rewrite(database, room):
        return False
    try:
        with database.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_size_limit = 0").close()
            connection.exec_driver_sql("VACUUM")
    except Full:
        return False
    finally:
        database.close()  # no later user may get the connection with that limit
    database.empty_the_log()
    return True


def make_holes(database: Database) -> None:
    """Does nothing where the system cannot. No other thread of this process may be using the database."""
    room = database.room
    if sys.platform != "linux" or room is None or not room.database.is_file():
        return
    with room.database.open("r+b", buffering=0) as file:
        try:
            for _ in range(_TRIES_AT_AN_EMPTY_LOG):
                database.empty_the_log()
                with database.write():
                    # Pages that are free in the file may be in use by what a write-ahead log still holds.
                    if not room.write_ahead or not room.journal.stat().st_size:
                        _punch(file)
                        return
                time.sleep(0.1)
            raise Unavailable("the service is too busy; stop it first")
        finally:
            database.close()  # before the file, since closing that drops every lock of this process on it


def _punch(file: BinaryIO) -> None:
    header = os.pread(file.fileno(), 40, 0)
    (size,), (trunk, count) = struct.unpack_from(">H", header, 16), struct.unpack_from(">II", header, 32)
    size = 65_536 if size == 1 else size
    library = ctypes.CDLL(None)
    fallocate = getattr(library, "fallocate64", None) or library.fallocate
    fallocate.argtypes = (ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64)
    for first, length in _runs(_free_leaves(file, size, trunk, count)):
        if fallocate(file.fileno(), _PUNCH_HOLE_KEEP_SIZE, (first - 1) * size, length * size):
            return


def _free_leaves(file: BinaryIO, size: int, trunk: int, count: int) -> list[int]:
    """The free list is a chain of trunk pages. Each names the next, and leaves that are never read."""
    leaves: list[int] = []
    seen = 0
    while trunk and seen < count:
        page = os.pread(file.fileno(), size, (trunk - 1) * size).ljust(size, b"\0")
        trunk, number = struct.unpack_from(">II", page)
        leaves += struct.unpack_from(f">{min(number, size // 4 - 2)}I", page, 8)
        seen += 1 + number
    if trunk or seen != count or min(leaves, default=2) < 2:
        raise Unusable("The database's list of free pages is damaged. Restore a backup")
    return sorted(leaves)


def _runs(pages: list[int]) -> Iterator[tuple[int, int]]:
    """The first and the length of each run of neighbours."""
    for _, run in groupby(enumerate(pages), lambda pair: pair[1] - pair[0]):
        members = list(run)
        yield members[0][1], len(members)
