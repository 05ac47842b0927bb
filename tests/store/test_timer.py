"""The timer of stored sites, and the thinning of its plans."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select, update

from solvers.operation.sites.template import Rhythm
from store import intake, reading, sites, stored_sites, thinning
from store.intake import Draft
from store.stored_sites import Outline
from store.tables import KEPT, jobs
from tests.cases.stored import DAY
from tests.support.stored_sites import let_time_pass

OUTLINE = Outline(None, "cost", "auto", 1, 30, None, 15, None)


def put(database, site="north"):
    stored_sites.put(database, "plant", site, "{}", Rhythm(5, 24, 15, None), OUTLINE, 1000)


def statuses(database, site="north"):
    return [row.status for row in reading.page(database, "plant", "job", 100, site=site)]


def test_racing_timers_queue_one_plan_for_each_interval(database):
    names = [f"site {k}" for k in range(30)]
    for name in names:
        put(database, name)
    with ThreadPoolExecutor(4) as threads:
        for _ in range(3):
            let_time_pass(database, 300)
            counts = threads.map(
                lambda _: sum(iter(lambda: stored_sites.queue_due_plans(database, 4), 0)), range(4)
            )
            assert sum(counts) == len(names)
    assert {tuple(statuses(database, name)) for name in names} == {("queued", *["cancelled"] * 3)}


def test_after_an_outage_only_the_newest_interval_is_planned_and_from_now(database):
    put(database)
    let_time_pass(database, 48 * 300 + 100)
    assert [stored_sites.queue_due_plans(database) for _ in range(2)] == [1, 0]
    assert statuses(database) == ["queued", "cancelled"]
    site = stored_sites.of_job(database, reading.page(database, "plant", "job", 1)[0].seq)
    assert site.starts_at == pytest.approx(site.now, abs=30)
    assert site.due_at == Outline.of(site).since + 49 * 300


def test_a_stopped_site_gets_no_more_plans(database):
    put(database)
    assert stored_sites.stop(database, "plant", "north") and not stored_sites.stop(database, "plant", "north")
    assert (stored_sites.queue_due_plans(database), statuses(database)) == (0, ["cancelled"])


def test_thinning_takes_only_the_timers_own_plans_that_are_over(database):
    for name in ("recent", "old", "in force", "kept", "ancient"):
        put(database, name)
    intake.submit(database, "plant", Draft("{}", None, "cost", 30, site="submitted"), 10)
    now = time.time()
    changes = {
        "recent": {"finished_at": now - 6 * DAY},
        "in force": {"ends_at": now + 60},
        "kept": {"replan": KEPT},
        "ancient": {"replan": KEPT, "finished_at": now - 900 * DAY},
        "submitted": {"finished_at": now - 900 * DAY},
    }
    with database.write() as connection:
        connection.execute(
            update(jobs).values(status="succeeded", finished_at=now - 8 * DAY, ends_at=now - DAY)
        )
        for name, values in changes.items():
            connection.execute(update(jobs).where(jobs.c.site == name).values(values))
    thinning.thin(database, 7 * DAY, 800 * DAY)
    with database.read() as connection:
        assert set(connection.scalars(select(jobs.c.site))) == {"recent", "in force", "kept", "submitted"}
    assert sites.plan(database, "plant", "in force", now).site == "in force"
