"""A database from the first release opens whole at head. Every later migration inherits these tests."""

import json
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData

from store import outbox, site_tables, tables
from store.database import Database, Unusable
from store.upgrade import upgrade
from tests.support import Server
from tests.support.jobs import FAULTY, SMALL_COST, metrics, small

#: Rows that the service wrote under the first migration. Never regenerate them.
FIRST = json.loads((Path(__file__).parents[1] / "releases/release1/first_database.json").read_text())


def write_first_database(url):
    database, schema = Database(url), MetaData()
    upgrade(database, "0001")
    with database.write() as connection:
        schema.reflect(connection)
        for table in schema.sorted_tables:
            for row in FIRST.get(table.name, []):
                connection.execute(table.insert(), row)
        if not database.sqlite:
            connection.exec_driver_sql("SELECT setval('jobs_seq_seq', (SELECT max(seq) FROM jobs))")
    return database


def stored(row, name):
    bodies = (d["body"] for d in FIRST["documents"] if (d["job_seq"], d["name"]) == (row["seq"], name))
    return json.loads(next(bodies, "null"))


@pytest.mark.processes
def test_a_first_database_is_served_whole(database_url, tmp_path):
    database = write_first_database(database_url)
    with Server(tmp_path, database_url=database_url, entry=FAULTY) as server:
        for row in FIRST["jobs"]:
            path = f"/v1/{'studies' if row['kind'] == 'study' else 'jobs'}/{row['id']}"
            job = server.finish(server.client.get(path).json())
            if row["status"] in tables.ACTIVE:
                assert job["result"]["totals"]["cost"] == pytest.approx(SMALL_COST)
                continue
            assert (job["status"], job["result"]) == (row["status"], stored(row, "result"))
            assert job["error"] == json.loads(row["error"] or "null")
            for name, link in job["links"].items():
                assert server.client.get(link + "?step=0" * (name == "setpoints")).status_code == 200
            if row["kind"] == "job":
                assert server.client.get(job["links"]["request"]).json() == stored(row, "request")
                batches = [json.loads(t["points"]) for t in FIRST["traces"] if t["job_seq"] == row["seq"]]
                points = [point for batch in batches for point in batch]
                assert server.client.get(job["links"]["trace"]).json()["points"] == points
            if row["objective"] == "pareto":
                assert server.client.get(f"{path}/front/1").json() == stored(row, "front/1")
        replay = server.client.post("/v1/jobs", json=small(), headers={"Idempotency-Key": "first"})
        assert replay.json()["id"] == FIRST["jobs"][0]["id"]
        assert server.solve(small())["status"] == "succeeded"
        assert metrics(server)["gridmerit_jobs_ended_total infeasible"] == 1
    assert outbox.owed(database) == 1
    database.close()


def test_the_migrations_build_the_schema_that_the_code_expects(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), site_tables.metadata) == []


def test_a_database_from_a_later_release_is_left_alone(database):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Unusable, match="newer"):
        upgrade(database)
