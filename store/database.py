"""Connections and transactions, alike on SQLite and PostgreSQL."""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from sqlalchemy import Connection, create_engine, exc, func, select

from store import address, sqlite
from store.errors import Full, Unavailable, Unusable
from store.room import Room

__all__ = ["BUSY_SECONDS", "POOL_SIZE", "Database", "Full", "Unavailable", "Unusable"]

Value = TypeVar("Value")

POOL_SIZE = 8
BUSY_SECONDS = sqlite.BUSY_SECONDS
_ENCODING = select(func.current_setting("server_encoding"))


class Database:
    """One process's pool. `lease` is how long a worker may stay silent before it counts as dead.

    Nothing is kept in a PostgreSQL session, neither a setting nor a prepared statement, because a pooler
    such as PgBouncer may give each transaction another one.
    """

    def __init__(self, url: str, lease: float = 30, *, journal: bool = True) -> None:
        factory = sqlite.Connection if journal else sqlite.WithoutJournal
        self.lease = lease
        self._address = address.parse(url)
        self.sqlite = self._address.get_backend_name() == "sqlite"
        #: SQLite's file.
        self.path = Path(str(self._address.database)) if self.sqlite else None
        self.shown = address.shown(self._address)
        # SQLite has one writer, and makes the others poll. Threads hand over faster through a lock.
        self._one_writer = threading.Lock() if self.sqlite else nullcontext()
        try:
            self.room = Room(self.path, write_ahead=journal and sqlite.wal_is_safe()) if self.path else None
            self._engine = create_engine(
                self._address,
                isolation_level="AUTOCOMMIT",
                pool_size=POOL_SIZE,
                max_overflow=4,
                pool_timeout=BUSY_SECONDS,
                pool_use_lifo=True,
                pool_pre_ping=not self.sqlite,
                hide_parameters=True,
                connect_args={"factory": factory} if self.sqlite else {"prepare_threshold": None},
            )
        except ImportError:
            raise Unusable("PostgreSQL needs its driver: install gridmerit's postgres extra") from None
        except (exc.ArgumentError, TypeError, ValueError):
            raise Unusable(f"{address.FORMS}. An option after its ? is not valid") from None

    def check(self) -> None:
        """At start: make SQLite's folder, connect, and refuse a database that cannot hold every name."""
        try:
            if self.path:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.read() as connection:
                encoding = "UTF8" if self.sqlite else connection.scalar(_ENCODING)
        except OSError as error:
            raise Unusable(f"Cannot make the database's folder: {error}") from None
        except exc.ProgrammingError as error:
            raise Unusable(f"The URL has an option that is not valid: {self._cause(error)}") from None
        except (TypeError, ValueError):
            raise Unusable(f"{address.FORMS}. Its host, its path or an option is not valid") from None
        if encoding != "UTF8":
            raise Unusable(
                f"{self.shown} has the encoding {encoding}, which cannot hold every name. It must be UTF-8: "
                "make one with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0, and move any jobs "
                "to it with pg_dump and pg_restore"
            )

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement stands alone."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except (exc.IntegrityError, exc.ProgrammingError, exc.DataError):
            raise
        except (exc.DBAPIError, exc.TimeoutError) as error:
            fault = Full if sqlite.lacks_room(getattr(error, "orig", None)) else Unavailable
            raise fault(self._cause(error)) from error

    def _cause(self, error: Exception) -> str:
        first_line = str(getattr(error, "orig", error)).partition("\n")[0]
        return address.without_secrets(first_line, self._address)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction."""
        try:
            with self._one_writer, self.read() as connection:
                self.begin(connection, idle_seconds=max(self.lease, 5))
                yield connection
                connection.commit()
        except Full:
            self._checkpoint("RESTART")  # so that the next has the whole of a log that cannot grow
            raise

    def delete(self, work: Callable[[Connection], Value]) -> Value:
        """One transaction that frees space, also on a full disk. `work` may be called again after a rollback.

        Keep it to a few hundred rows: it raises `Full` if even the reserve cannot hold its journal.
        """
        try:
            with self.write() as connection:
                return work(connection)
        except Full:
            self.let_go_of_the_reserve()
        try:
            with self.write() as connection, _without_wiping(connection):
                return work(connection)
        finally:
            self.keep_room()

    def let_go_of_the_reserve(self) -> None:
        if self.room:
            self.room.release()
            self._checkpoint("RESTART")

    def keep_room(self) -> None:
        """Set aside what a full disk will need, if any of that is missing."""
        if self.room and self.room.can_grow():
            with suppress(Unavailable), self.write():
                self.room.set_aside()

    def empty_the_log(self) -> None:
        self._checkpoint("TRUNCATE")

    def _checkpoint(self, mode: str) -> None:
        if self.room and self.room.write_ahead:
            with suppress(Unavailable), self.read() as connection:
                connection.exec_driver_sql(f"PRAGMA wal_checkpoint({mode})").all()

    def begin(self, connection: Connection, idle_seconds: float) -> None:
        """SQLite takes the write lock first, since a later upgrade can fail.

        On PostgreSQL, whatever the server's default, a statement must see what was committed while it
        waited for a lock. And a process frozen inside a transaction must not hold its rows for ever.
        """
        if self.sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            if self.room and self.room.write_ahead:
                self.room.limit_growth(connection)
        else:
            connection.exec_driver_sql(
                "BEGIN ISOLATION LEVEL READ COMMITTED; "
                f"SET LOCAL idle_in_transaction_session_timeout = {int(idle_seconds * 1000)}"
            )

    def take_turns(self, connection: Connection, subject: str) -> None:
        """Hold other transactions on this subject until this one ends, as SQLite does for all."""
        if not self.sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(subject.encode()) >> 1)))

    def without_journal(self) -> "Database":
        """The same SQLite file, for when its disk has no room even for that. Make a copy first."""
        self.close()
        return Database(self._address.render_as_string(), self.lease, journal=False)

    def close(self) -> None:
        self._engine.dispose()


@contextmanager
def _without_wiping(connection: Connection) -> Iterator[None]:
    """Some builds of SQLite overwrite what is deleted, which needs a journal as large as that."""
    wipes = connection.exec_driver_sql("PRAGMA secure_delete").scalar()
    connection.exec_driver_sql("PRAGMA secure_delete = OFF").close()
    try:
        yield
    finally:
        connection.exec_driver_sql(f"PRAGMA secure_delete = {'FAST' if wipes == 2 else wipes}").close()
