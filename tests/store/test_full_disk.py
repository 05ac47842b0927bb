"""A full disk is recovered through DELETE, retention and `gridmerit compact`."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import func, select

from service.runtime.compacting import compact
from store import claims, intake, reading, removal, shrinking
from store.claims import TraceBatch
from store.database import Database, Full
from store.intake import Draft
from store.tables import BODY, POINTS, documents, jobs
from store.upgrade import upgrade
from tests.releases import checks, release1, release2
from tests.store.disks import small_disk
from tests.support import Server, eventually
from tests.support.gridmerit import run
from tests.support.jobs import FAULTY, refused, small

DRAFT = Draft("{}", "name", "cost", time_limit=30, algorithm="auto")


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "disk", 3_000_000) as mounted:
        yield mounted


def server_on(disk, workers=0, **settings):
    url = f"sqlite:///{disk.folder / 'jobs.db'}"
    server = Server(disk.folder.parent, workers, FAULTY, database_url=url, lease_seconds=2, **settings)
    server.command = [*disk.prefix, *server.command]
    return server


def noise(size):
    return random.Random(size).randbytes(size // 2).hex()


def cancelled_until_full(server):
    chance = random.Random(0)
    request, accepted = small(demand=[chance.uniform(50, 150) for _ in range(8000)]), []
    while (reply := server.client.post("/v1/jobs", json=request)).status_code == 202:
        accepted.append(reply.json())
        server.client.post(accepted[-1]["links"]["cancel"])
    refused(reply, 503)
    return request, accepted


@pytest.mark.processes
def test_delete_and_retention_free_a_full_disk_and_the_service_goes_on(disk):
    with server_on(disk) as server:
        eventually(lambda: (disk.outside / "jobs.db-reserve").exists())
        request, accepted = cancelled_until_full(server)
        for _ in range(3):  # what is freed is taken again at once
            disk.fill()
            for job in (accepted.pop(), accepted.pop()):
                assert server.client.delete(job["links"]["self"]).status_code == 204
            more = cancelled_until_full(server)[1]
            assert more
            accepted += more
        assert server.client.get(accepted[0]["links"]["request"]).json() == request
    disk.fill()
    with server_on(disk, workers=1, retention_days=1 / 86_400) as server:
        eventually(lambda: server.client.get(accepted[0]["links"]["self"]).status_code == 404)
        reply = server.client.post("/v1/jobs", json=small(), headers={"Prefer": "wait=60"})
        assert reply.json()["status"] == "succeeded"


def released_database(release, file, plain_text, journal_mode):
    """Its jobs ended long ago. There is more text in one of those, and in one that has not ended."""
    checks.restore(release, f"sqlite:///{file}")
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        connection.execute(f"PRAGMA journal_mode = {journal_mode}")
        connection.execute("UPDATE jobs SET finished_at = 0 * finished_at")
        for status, size in (("succeeded", plain_text), ("queued", plain_text // 10)):
            connection.execute(
                "INSERT INTO documents SELECT min(seq), 'more', ? FROM jobs WHERE status = ?",
                (json.dumps([noise(size)]), status),
            )


@pytest.mark.processes
@pytest.mark.parametrize(("release", "mode"), [(release1, "DELETE"), (release2, "WAL")], ids=["1", "2"])
def test_compact_shrinks_an_earlier_releases_file_on_a_full_disk(disk, tmp_path, release, mode):
    released_database(release, tmp_path / "jobs.db", 2_000_000, mode)
    shutil.copy(tmp_path / "jobs.db", disk.outside)
    disk.fill()
    url = f"sqlite:///{disk.folder / 'jobs.db'}"
    done = run("compact", "--older-than", 30, prefix=disk.prefix, database_url=url)
    assert done.returncode == 0, done.stderr
    assert "Deleted" in done.stdout and "Deleted 0" not in done.stdout and "now takes" in done.stdout
    assert (disk.outside / "jobs.db").stat().st_size < 1_000_000
    shutil.copy(disk.outside / "jobs.db", tmp_path / "after.db")
    with closing(Database(f"sqlite:///{tmp_path / 'after.db'}")) as after, after.read() as connection:
        assert connection.exec_driver_sql("PRAGMA integrity_check").all() == [("ok",)]
        assert connection.scalars(select(BODY).where(documents.c.name == "more")).all() == [
            json.dumps([noise(200_000)])
        ]


def test_compact_deletes_nothing_by_default_and_changes_no_text(database_url):
    def texts():
        with database.read() as connection:
            return [sorted(connection.scalars(select(text))) for text in (BODY, POINTS)]

    checks.restore(release2, database_url)
    with closing(Database(database_url)) as database:
        upgrade(database)
        before = texts()
        said = " ".join(compact(database, None))
        assert f"Compressed {sum(map(len, before))} documents" in said and "Deleted nothing" in said
        assert texts() == before
        assert "Compressed 0 documents" in " ".join(compact(database, None))


@pytest.mark.parametrize("write_ahead", [False, True], ids=["journal", "wal"])
def test_holes_give_back_free_pages_and_harm_none_in_use(tmp_path, monkeypatch, write_ahead):
    monkeypatch.setattr("store.sqlite.wal_is_safe", lambda: write_ahead)
    file, texts = tmp_path / "jobs.db", [noise(400_000 + 2 * k) for k in range(12)]
    with closing(Database(f"sqlite:///{file}")) as database:
        upgrade(database)
        rows = [intake.submit(database, "plant", Draft(text, None, "cost", 30), 100) for text in texts]
        for row in rows[::2]:
            removal.remove(database, row.seq)
        shrinking.make_holes(database)
        assert shrinking.bytes_on_disk(file) < 0.7 * file.stat().st_size
        rows[::2] = [
            intake.submit(database, "plant", Draft(text, None, "cost", 30), 100) for text in texts[::2]
        ]
        assert [reading.request(database, row.seq) for row in rows] == texts
        with database.read() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").all() == [("ok",)]


def test_what_is_too_large_to_delete_at_once_goes_bit_by_bit(tmp_path, monkeypatch):
    with closing(Database(f"sqlite:///{tmp_path / 'jobs.db'}")) as database:
        upgrade(database)
        parts = Draft("{}", None, "cost", 30, parts=[DRAFT] * 12, kind="study", part_kind="trial")
        study = intake.submit(database, "plant", parts, 100)
        trial = claims.claim_next(database, "worker", 60)
        claims.heartbeat(database, trial, 0, [TraceBatch(k, k, "[]") for k in range(1, 20)])

        def delete_with_little_room(work):
            with database.write() as connection:
                driver = connection.connection.driver_connection
                before = driver.total_changes
                work(connection)
                if driver.total_changes - before > 5:
                    raise Full("database or disk is full")

        monkeypatch.setattr(database, "delete", delete_with_little_room)
        removal.remove(database, study.seq)
        with database.read() as connection:
            assert connection.scalar(select(func.count()).select_from(jobs)) == 0
