"""`gridmerit compact`. Each step is whole by itself, so it can be interrupted and run again."""

from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from service.settings import SECONDS_A_DAY
from store import backup, compressing, removal, shrinking
from store.database import Database, Full
from store.room import Room
from store.upgrade import upgrade


def compact(database: Database, older_than_days: float | None) -> Iterator[str]:
    """Says what each step did. Deleting comes first, since on a full disk the rest needs the room."""
    room = database.room
    before = shrinking.bytes_on_disk(room.database) if room else 0
    if older_than_days is None:
        yield "Deleted nothing, since --older-than was not given."
    else:
        deleted = yield from _delete(database, older_than_days * SECONDS_A_DAY)
        yield f"Deleted {deleted:,} jobs, studies and backtests that ended over {older_than_days:g} days ago."
    upgrade(database)
    done, left = compressing.compress(database)
    yield f"Compressed {done:,} documents and traces."
    if left:
        yield f"There was no room to compress {left:,} more. Run this again."
    if room:
        yield from _give_back(database, room, before)
    else:
        with database.read() as connection:
            connection.exec_driver_sql("VACUUM (ANALYZE) jobs, documents, traces, readings")
        yield "PostgreSQL will reuse the free space. Only VACUUM FULL gives it back to the file system."


def _delete(database: Database, age: float) -> Generator[str, None, int]:
    deleted = 0
    with suppress(Full):
        for count in removal.expire_all(database, age):
            deleted += count
        return deleted
    # An earlier release set no room aside.
    with closing(database.without_journal()) as bare, TemporaryDirectory(prefix="gridmerit-") as folder:
        copy = Path(folder) / "copy.db"
        backup.copy_to(bare, copy)
        yield f"The disk has no room for a journal. If the machine fails while this deletes, restore {copy}."
        deleted += sum(removal.expire_all(bare, age))
        shrinking.make_holes(bare)
        return deleted


def _give_back(database: Database, room: Room, before: int) -> Iterator[str]:
    room.release()
    try:
        rewritten = shrinking.rewrite(database, room)
        if not rewritten:
            shrinking.make_holes(database)
            room.release()  # a running service may have taken it again
            rewritten = shrinking.rewrite(database, room)
    finally:
        database.keep_room()
    after = shrinking.bytes_on_disk(room.database)
    yield f"{room.database} took {_megabytes(before)} of its disk, and now takes {_megabytes(after)}."
    if not rewritten:
        needed = _megabytes(shrinking.room_to_rewrite(database, room))
        yield f"The file keeps its length, since rewriting it needs {needed} free here, and room in TMPDIR."


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
