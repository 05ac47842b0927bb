"""Starting an API process, a Celery worker, a backup or a compaction from the operator's settings."""

import gc
import logging
import socket
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from pydantic import ValidationError

from service.runtime import compacting
from service.settings import PREFIX, SECONDS_A_DAY, Settings
from store import backup, recovery, removal
from store.database import Database, Full, Unavailable, Unusable
from store.upgrade import upgrade
from worker import logs
from worker.config import WorkerConfig, usable_cores
from worker.pool import Pool
from worker.runner import host_prefix

if TYPE_CHECKING:
    from service.api.context import Dispatcher

logger = logging.getLogger(__name__)

#: How long a new process waits for a database that may be starting beside it.
PATIENCE_SECONDS = 15
#: Each solver process takes a few hundred megabytes, so more than this must be asked for.
MOST_DEFAULT_PROCESSES = 4
_MAKE_ROOM = (
    "Run `gridmerit compact --older-than DAYS` with few enough days, or free some megabytes on its disk."
)


class CannotStart(Exception):
    """Its message tells the operator what to change."""


def serve(host: str, port: int, workers: int | None) -> None:
    import uvicorn

    from service.api.app import create_app
    from service.api.context import Context

    settings = _settings()
    if settings.broker_url and workers:
        raise CannotStart(f"With {PREFIX}BROKER_URL set, drop --workers and run `gridmerit worker`.")
    listener, database = _listen(host, port, settings), _database(settings)
    context = Context(settings, database, _dispatcher(settings, database, workers))

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            self.should_exit = context.waiter.closing = True

    config = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        lifespan="on",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
    )
    gc.freeze()  # what is loaded by now stays, so no later collection need walk it
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    logger.info(
        "Serving", extra={"url": url, "database": database.shown, "celery": bool(settings.broker_url)}
    )
    print(f"gridmerit is at {url} (console) and {url}/docs (API). Ctrl-C stops it.", flush=True)
    Server(config).run([listener])


def _dispatcher(settings: Settings, database: Database, workers: int | None) -> "Dispatcher":
    if settings.broker_url:
        from worker.broker import Publisher

        return Publisher(settings.broker_url)
    size = min(usable_cores(), MOST_DEFAULT_PROCESSES) if workers is None else workers
    return Pool(_config(settings), database, size, for_plans=size > 0)


def work(concurrency: int | None) -> int:
    from worker.celery_worker import run_worker

    settings = _settings()
    if not settings.broker_url:
        raise CannotStart(
            f"Set {PREFIX}BROKER_URL. Without a broker, `gridmerit serve` runs the jobs itself."
        )
    _database(settings).close()
    return run_worker(_config(settings), settings.broker_url, concurrency or usable_cores())


def check_worker() -> int:
    """For a container's health check: 0 if a solver process on this host is alive, and the broker answers."""
    from worker.broker import celery_app, unreachable

    settings = _settings()
    try:
        database = Database(settings.database_url, settings.lease_seconds)
        database.check()
        alive = recovery.any_alive(database, host_prefix())
    except (Unavailable, Unusable) as error:
        print(f"The database is unavailable: {error}")
        return 1
    print("A worker is alive on this host." if alive else "No worker is alive on this host.")
    if settings.broker_url and (cause := unreachable(celery_app(settings.broker_url))):
        print(f"The broker cannot be reached from this host ({cause}).")
        return 1
    return 0 if alive else 1


def back_up(target: Path, overwrite: bool) -> Path:
    """Copy the SQLite database as it is, without migrating it. Returns the database's own path."""
    settings = _settings()
    try:
        database = Database(settings.database_url, settings.lease_seconds)
    except Unusable as error:
        raise CannotStart(f"{PREFIX}DATABASE_URL: {error}") from None
    if database.path is None:
        raise CannotStart("This command copies SQLite. Back up PostgreSQL with pg_dump -Fc.")
    if not database.path.is_file():
        raise CannotStart(
            f"There is no database at {database.path}. Set {PREFIX}DATABASE_URL as for the service."
        )
    suffixes = ("", "-journal", "-wal", "-shm", "-reserve")
    own_files = [Path(f"{database.path.resolve()}{suffix}") for suffix in suffixes]
    if target.resolve() in own_files:
        raise CannotStart(f"{target} is the database's own file. Name another.")
    if target.exists() and not overwrite:
        raise CannotStart(f"{target} exists. Name another file, or pass --overwrite.")
    try:
        backup.copy_to(database, target)
    except Unavailable as error:
        raise CannotStart(f"Cannot copy {database.path} to {target}: {error}.") from None
    except OSError as error:
        raise CannotStart(f"Cannot write {target}: {error.strerror}.") from None
    finally:
        database.close()
    return database.path


def compact(older_than_days: float | None) -> Iterator[str]:
    """Says what it does, as it goes."""
    settings = _settings()
    try:
        with closing(Database(settings.database_url, settings.lease_seconds)) as database:
            if database.path and not database.path.is_file():
                raise Unusable(f"There is no database at {database.path}. Set it as for the service.")
            yield from compacting.compact(database, older_than_days)
    except Full as error:
        raise CannotStart(f"Cannot go on: {error}. {_MAKE_ROOM}") from None
    except (Unavailable, OSError) as error:
        raise CannotStart(f"Cannot go on: {error}. What was done so far is kept.") from None
    except Unusable as error:
        raise CannotStart(f"{PREFIX}DATABASE_URL: {error}") from None


def _settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:
        faults = [
            "".join(f"{PREFIX}{name}: ".upper() for name in e["loc"][:1])
            + e["msg"].removeprefix("Value error, ")
            for e in error.errors()
        ]
        raise CannotStart("\n".join(faults)) from None
    logs.configure(settings.log_level)
    return settings


def _config(settings: Settings) -> WorkerConfig:
    return WorkerConfig(
        settings.database_url, settings.lease_seconds, settings.grace_seconds, settings.log_level
    )


def _listen(host: str, port: int, settings: Settings) -> socket.socket:
    from service.api.gate import is_loopback

    try:
        found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (settings.api_keys or settings.allow_anonymous or is_loopback(str(address[0]))):
            raise CannotStart(
                f"Serving on {host} without keys would let anyone in. Set {PREFIX}API_KEYS=client:key, "
                f"or {PREFIX}ALLOW_ANONYMOUS=true if something else controls access."
            )
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise CannotStart(f"Cannot listen on {host} port {port}: {error}. See --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _database(settings: Settings) -> Database:
    """Connect and migrate."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    try:
        database = Database(settings.database_url, settings.lease_seconds)
        while True:
            try:
                _migrate(database, settings)
                return database
            except Full as error:
                raise Unusable(f"Cannot use {database.shown}: {error}. {_MAKE_ROOM}") from None
            except Unavailable as error:
                if time.monotonic() > give_up or (database.sqlite and "locked" not in str(error)):
                    raise Unusable(f"Cannot use {database.shown}: {error}") from None
                logger.warning("Waiting for the database: %s", error)
                time.sleep(1)
    except Unusable as error:
        raise CannotStart(f"{PREFIX}DATABASE_URL: {error}") from None


def _migrate(database: Database, settings: Settings) -> None:
    try:
        upgrade(database)
    except Full:
        if not settings.retention_days:
            raise
        deleted = sum(removal.expire_all(database, settings.retention_days * SECONDS_A_DAY))
        logger.info("Deleted old jobs to make room for the migration", extra={"jobs": deleted})
        upgrade(database)
