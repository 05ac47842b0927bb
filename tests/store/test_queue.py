"""Whose turn it is, and what a kept process may take, on SQLite and on PostgreSQL."""

from dataclasses import replace

import pytest
from sqlalchemy import update

from service.api.routes.health import plans_fault
from store import claims, intake, queue, reading, recovery, standing
from store.intake import Draft
from store.queue import Rota
from store.tables import jobs

JOB = Draft("{}", "name", "cost", time_limit=30, algorithm="auto")
PLAN = replace(JOB, site="north")
SEARCH = replace(PLAN, time_limit=3600)
STUDY = replace(JOB, parts=[JOB] * 2, kind="study", part_kind="trial")
POOL = "host:pool:"


def submit(database, client, draft=JOB, count=1):
    return [intake.submit(database, client, draft, 1000).id for _ in range(count)]


def drained(database):
    rota = Rota()
    return [claim.id for claim in iter(lambda: claims.claim_next(database, "worker", 60, rota), None)]


def age(database, seconds):
    earlier = {"created_at": jobs.c.created_at - seconds, "started_at": jobs.c.started_at - seconds}
    with database.write() as connection:
        connection.execute(update(jobs).values(earlier))


def kept_claim(database):
    return claims.claim_next(database, f"{POOL}kept", 60, Rota(POOL))


@pytest.mark.parametrize("draft", [JOB, PLAN], ids=["jobs", "plans"])
def test_clients_take_turns(database, draft):
    many, few = submit(database, "many", draft, 4), submit(database, "few", draft, 2)
    assert drained(database) == [many[0], few[0], many[1], few[1], many[2], many[3]]


def test_a_new_process_does_not_begin_with_the_client_that_was_served_last(database):
    _, few = submit(database, "many", count=2), submit(database, "few")
    claims.finish(database, claims.claim_next(database, "worker", 60), claims.Ending("succeeded"))
    assert drained(database)[0] == few[0]


def test_background_work_comes_after_its_clients_jobs(database):
    costs, job = submit(database, "plant", replace(JOB, can_wait=True)), submit(database, "plant")
    assert drained(database) == job + costs


@pytest.mark.parametrize(("precedence", "order"), [(3600, "pppjj"), (0, "pjpjp")])
def test_plans_go_first_but_not_for_ever(database, monkeypatch, precedence, order):
    monkeypatch.setattr(queue, "PRECEDENCE_SECONDS", precedence)
    submit(database, "lab", count=2)
    plans = submit(database, "plant", PLAN, 3)
    assert "".join("p" if taken in plans else "j" for taken in drained(database)) == order


def test_slow_plans_never_hold_every_kept_process(database):
    def tried(client, draft):
        submit(database, client, draft)
        age(database, 1)
        claim = kept_claim(database)
        if claims.ask_to_stay(database, claim, POOL):
            return claim
        return claims.hand_back(database, claim, not_quick=True)

    submit(database, "lab")
    stream = tried("lab", PLAN)
    assert stream and tried("lab", SEARCH)
    assert not tried("lab", PLAN) and not tried("other", SEARCH)
    assert tried("plant", PLAN) and not tried("other", PLAN)
    assert kept_claim(database) is None

    quick = submit(database, "lab", PLAN, 2)
    age(database, 1)
    assert kept_claim(database).id == quick[0]
    assert kept_claim(database) is None  # one untried plan of a client at a time

    claims.finish(database, stream, claims.Ending("succeeded"))
    again = kept_claim(database)
    assert (again.time_limit, again.attempts) == (30, 1) and again.id not in quick


def test_a_new_kept_process_begins_with_a_client_that_holds_none(database):
    submit(database, "lab", SEARCH, 2)
    plan = submit(database, "plant", PLAN)
    age(database, 1)
    assert claims.ask_to_stay(database, kept_claim(database), POOL)
    assert [kept_claim(database).id] == plan


def test_a_page_counts_only_its_own_clients_jobs_ahead(database):
    submit(database, "lab", count=3)
    for draft in (STUDY, JOB, PLAN, JOB, JOB):
        submit(database, "plant", draft)
    rows = [*reading.page(database, "plant", "job", 3), *reading.page(database, "plant", "study", 1)]
    found = standing.of(database, "plant", rows)
    assert [found[row.seq].ahead for row in rows] == [2, 1, 0, 3]
    assert [found[row.seq].shared for row in rows] == [True, True, False, True]


def test_a_plan_that_cannot_start_or_has_waited_long_is_a_fault(database):
    def fault():
        return plans_fault(recovery.census(database))

    recovery.report_alive(database, "worker", ready=True)
    submit(database, "lab", count=2)
    claims.claim_next(database, "worker", 60)
    age(database, 1000)
    submit(database, "plant", PLAN)
    assert fault() is None
    age(database, 20)
    assert "cannot start" in fault()
    recovery.report_alive(database, f"{POOL}kept", ready=True, kept=True)
    assert fault() is None
    age(database, 200)
    assert "has waited" in fault()
