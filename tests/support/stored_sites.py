"""Watching a stored site, and sparing a test the wait for its next interval."""

import json
from contextlib import closing

from sqlalchemy import select, update

from store.database import Database
from store.site_tables import sites
from tests.support import eventually


def let_time_pass(database, seconds):
    """For the timer of every stored site, and for nothing else."""
    with database.write() as connection:
        for site in connection.execute(
            select(sites).where(sites.c.due_at.is_not(None)).with_for_update()
        ).all():
            outline = json.loads(site.outline)
            outline["since"] -= seconds
            earlier = {
                name: getattr(site, name) - seconds for name in ("due_at", "costs_due_at", "stored_at")
            }
            connection.execute(
                update(sites).where(sites.c.seq == site.seq).values(outline=json.dumps(outline), **earlier)
            )


def database_of(server):
    return closing(Database(server.settings["database_url"]))


def put(server, site, request, every_minutes=60, **fields):
    reply = server.client.put(
        f"/v1/sites/{site}", json={"request": request, "every_minutes": every_minutes} | fields
    )
    assert reply.status_code == 200, reply.text
    return reply.json()


def post(server, site, readings):
    reply = server.client.post(f"/v1/sites/{site}/readings", json=readings)
    assert reply.status_code == 200, reply.text
    return reply.json()


def jobs_of(server, site):
    """Oldest first."""
    return server.client.get("/v1/jobs", params={"site": site}).json()["items"][::-1]


def ended(server, site, number):
    """The site's job of this number, from 1, once it has ended."""
    eventually(lambda: len(jobs_of(server, site)) >= number)
    return server.get(server.finish(jobs_of(server, site)[number - 1]))
