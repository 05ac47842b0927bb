"""Other people's databases: poolers, defaults, encodings, mistyped URLs, and backups."""

import random
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from pydantic import ValidationError

from service.runtime import launch
from service.settings import Settings
from store import backup, claims, intake, reading
from store.database import Database, Unusable
from store.intake import Draft, Idempotency
from store.upgrade import upgrade
from tests.support import PgBouncer, free_port, serve
from tests.support.jobs import FAULTY, small

DRAFT = Draft("{}", "Süd 北", "cost", time_limit=30, algorithm="auto")


def opened(url):
    database = Database(url)
    upgrade(database)
    return closing(database)


@pytest.mark.postgres
@pytest.mark.pgbouncer
def test_jobs_run_through_pgbouncer_in_transaction_mode(postgres):
    with PgBouncer(postgres) as pooler:
        url = pooler.new_database()
        with serve(entry=FAULTY, database_url=url) as server, ThreadPoolExecutor(4) as threads:
            jobs = list(threads.map(server.solve, [small()] * 24))
            assert {(job["status"], job["attempts"]) for job in jobs} == {("succeeded", 1)}
            assert [r for r in server.records() if r["level"] != "info" and r.get("path") != "/readyz"] == []
        show = "SHOW idle_in_transaction_session_timeout"
        with closing(Database(url)) as database:
            for _ in range(4):
                with database.write() as connection:
                    assert connection.exec_driver_sql(show).scalar() == "30s"
                with database.read() as connection:  # nothing is left behind for the pooler's other users
                    assert connection.exec_driver_sql(show).scalar() == "0"


@pytest.mark.postgres
@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_the_servers_default_isolation_level_does_not_matter(postgres, level):
    url = postgres.new_database()
    postgres.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_isolation = '{level}'")
    with opened(url) as database, ThreadPoolExecutor(8) as threads:

        def submit(turn):
            return intake.submit(database, "plant", DRAFT, 100, Idempotency(str(turn // 8), "same")).id

        def drain(_):
            return list(iter(lambda: claims.claim_next(database, "worker", 60), None))

        ids = set(threads.map(submit, range(80)))
        assert len(ids) == 10
        assert sorted(claim.id for some in threads.map(drain, range(8)) for claim in some) == sorted(ids)


@pytest.mark.postgres
@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8_is_refused_with_the_cause(postgres, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0")
    with pytest.raises(Unusable, match=f"encoding {encoding}.*UTF-8"):
        upgrade(Database(url))


@pytest.mark.postgres
def test_an_ambient_client_encoding_does_not_matter(postgres, monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    with opened(postgres.new_database()) as database:
        assert intake.submit(database, "plant", DRAFT, 1).name == DRAFT.name


@pytest.mark.postgres
@pytest.mark.parametrize(
    "url",
    [
        "postgresql://user:x@hunter2@{here}/jobs",
        "postgresql://user:x@hunter2/y@{here}/jobs",
        "postgresql://user:x@hunter2?y@{here}/jobs",
        "postgresql://user/hunter2@{here}/jobs",
        "postgresql://user;hunter2@{here}/postgres",
        "postgresql://user:hunter2{here}/jobs",
        "postgresql:/user:hunter2@{here}/jobs",
        "postgresql://user:hunter2@127.0.0.1:port/jobs",
        "postgresql://user:hunter2@127.0.0.1:99999/jobs",
        "postgresql://user:hunter2@{here}/jobs?sslmod=require",
        "postgresql://user:hunter2@{here}/jobs?connect_timeout=soon",
        "postgresql://user:hunter2@{here}/jobs?sslmode=a&sslmode=b",
        "postgresql://user:hunter2@{here}/jobs?port=x",
        "postgresql://user@{here}/jobs?password=hunter2",
        "postgresql://user@{here}/jobs&password=hunter2",
        "postgresql+psycopg2://user:hunter2@{here}/jobs",
        "host=127.0.0.1 password=hunter2",
        "sqlite://folder/jobs.db",
        "sqlite://user:hunter2@/jobs.db",
        "sqlite+aiosqlite:///jobs.db",
        "sqlite:///jobs.db?timeout=soon",
        "sqlite:///~no-such-user/jobs.db",
        "sqlite:///.",
    ],
)
def test_a_mistyped_url_is_explained_without_its_password(url, postgres, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(launch, "PATIENCE_SECONDS", -1)
    settings = Settings(database_url=url.format(here=f"127.0.0.1:{postgres.port}"))
    with pytest.raises(launch.CannotStart, match="GRIDMERIT_DATABASE_URL") as refusal:
        launch._database(settings)
    assert "hunter2" not in str(refusal.value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "place", [":hunter2/x@{here}/0", ":hunter2#x@{here}", ":hunter2{here}", "{here}/zero"]
)
def test_a_mistyped_broker_url_is_explained_without_its_password(place):
    with pytest.raises(ValidationError, match="redis://:PASSWORD") as refusal:
        Settings(broker_url="redis://" + place.format(here=f"127.0.0.1:{free_port()}"))
    assert "hunter2" not in str(refusal.value)


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("home", "current"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "current")
    return tmp_path / "home"


def test_a_tilde_is_the_home_folder(home, tmp_path):
    with opened("sqlite:///~/data/jobs.db?timeout=5"):
        assert (home / "data" / "jobs.db").is_file()
    assert Database("sqlite:////~/data/jobs.db").path == home / "data" / "jobs.db"
    assert list((tmp_path / "current").iterdir()) == []


def test_a_database_already_in_a_folder_named_tilde_is_still_used(home, tmp_path):
    with opened(f"sqlite:///{tmp_path}/current/~/jobs.db") as database:
        job = intake.submit(database, "plant", DRAFT, 1)
    with opened("sqlite:///~/jobs.db") as database:
        assert reading.find(database, "plant", job.id)


def test_a_backup_ends_although_another_connection_keeps_writing(tmp_path):
    url, done = f"sqlite:///{tmp_path / 'jobs.db'}", threading.Event()
    with opened(url) as database, opened(url) as other, ThreadPoolExecutor(1) as thread:
        large = random.Random(0).randbytes(10_000_000).hex()
        intake.submit(database, "plant", Draft(large, None, "cost", 30), 1)
        held = claims.claim_next(other, "worker", 60)

        def beat():
            while not done.wait(0.005):
                assert claims.heartbeat(other, held, 0.5)

        beating = thread.submit(beat)
        try:
            backup.copy_to(database, tmp_path / "copy.db")
        finally:
            done.set()
        beating.result()
    with closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    with closing(Database(f"sqlite:///{tmp_path / 'copy.db'}")) as copy:
        assert reading.request(copy, held.seq) == large


def test_a_backup_that_cannot_be_made_says_why_and_loses_nothing(tmp_path, monkeypatch):
    source, copy = tmp_path / "jobs.db", tmp_path / "copy.db"
    monkeypatch.setenv("GRIDMERIT_DATABASE_URL", f"sqlite:///{source}")
    monkeypatch.setattr("worker.logs.configure", lambda level: None)

    def refusal(target, overwrite=True):
        with pytest.raises(launch.CannotStart) as refused:
            launch.back_up(target, overwrite)
        return str(refused.value)

    assert "no database" in refusal(copy) and not source.exists()
    source.write_text("not a database" * 100)
    copy.write_text("yesterday")
    assert "not a database" in refusal(copy)
    source.unlink()
    upgrade(Database(f"sqlite:///{source}"))
    assert "own file" in refusal(source)
    assert "--overwrite" in refusal(copy, overwrite=False)
    assert "Cannot write" in refusal(tmp_path / "absent" / "copy.db")
    assert copy.read_text() == "yesterday"
    launch.back_up(copy, overwrite=True)
    assert copy.read_bytes().startswith(b"SQLite") and not list(tmp_path.glob(".*"))
    monkeypatch.setenv("GRIDMERIT_DATABASE_URL", f"postgresql://gridmerit@127.0.0.1:{free_port()}/jobs")
    assert "pg_dump" in refusal(copy)
