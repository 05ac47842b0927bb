"""What was in force at a site while a plan that finished late was not.

A plan is late if it was finished after its own start and before its end. One that was finished after its
end replays the past, and counts from its start like any other.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select

from store.database import Database
from store.tables import SUCCEEDED, jobs

_PLANS = select(
    *jobs.c["seq", "client", "site", "followed", "starts_at", "ends_at", "created_at", "finished_at"]
).where(jobs.c.status == SUCCEEDED)
_Plan = Row[*tuple[Any, ...]]


class Term(NamedTuple):
    """A stretch of time, in Unix seconds, and the job whose setpoints were in force."""

    begins: float
    ends: float
    seq: int | None  # None: there were none
    #: They are not that job's own, but those that its request keeps of the plan that it followed.
    remembered: bool = False


def instead_of(database: Database, seq: int, until: float) -> list[Term]:
    """The terms from a plan's start until it came into force, or `until`. Empty unless it was late."""
    with database.read() as connection:
        plan = connection.execute(_PLANS.where(jobs.c.seq == seq)).first()
        if plan is None or plan.starts_at is None:
            return []
        begins, ends = plan.starts_at, min(_in_force_from(plan), until)
        if ends <= begins:
            return []
        terms, gaps = [], [Term(begins, ends, None)]
        for offer in _newest_first(connection, plan, ends):
            taken, gaps = _filled(gaps, offer)
            terms += taken
            if not gaps:
                break
    return sorted(terms + gaps, key=lambda term: term.begins)


def _in_force_from(plan: _Plan) -> float:
    is_late = plan.starts_at < plan.finished_at < plan.ends_at
    return float(plan.finished_at if is_late else plan.starts_at)


def _newest_first(connection: Connection, plan: _Plan, until: float) -> Iterator[Term]:
    """The whole term of each plan that may have been in force: the site's, and those that were followed."""
    chain, lost = _chain(connection, plan)
    oldest, others = chain[-1], {other.seq: other for other in chain[1:]}
    if plan.site is not None:
        of_site = _PLANS.where(jobs.c.client == plan.client, jobs.c.site == plan.site, jobs.c.seq != plan.seq)
        of_site = of_site.where(jobs.c.starts_at < until, jobs.c.ends_at > plan.starts_at)
        if lost:  # the deleted plan had replaced all that were finished before it was followed
            of_site = of_site.where(jobs.c.finished_at > oldest.created_at)
        elif _in_force_from(oldest) <= plan.starts_at and until <= oldest.ends_at:  # it hides all older ones
            of_site = of_site.where(jobs.c.seq > oldest.seq)
        others |= {other.seq: other for other in connection.execute(of_site)}
    for seq in sorted(others, reverse=True):
        yield Term(_in_force_from(others[seq]), others[seq].ends_at, seq)
    yield Term(oldest.starts_at, oldest.ends_at, oldest.seq, remembered=True)


def _chain(connection: Connection, plan: _Plan) -> tuple[list[_Plan], bool]:
    """The plan, the one that it followed, and so on back to one that was in force at its start.

    Also whether the chain is cut short by a plan that has been deleted.
    """
    chain = [plan]
    while chain[-1].followed and _in_force_from(chain[-1]) > plan.starts_at:
        earlier = connection.execute(_PLANS.where(jobs.c.id == chain[-1].followed)).first()
        if earlier is None:
            return chain, True
        chain.append(earlier)
    return chain, False


def _filled(gaps: list[Term], offer: Term) -> tuple[list[Term], list[Term]]:
    """The parts of the gaps that a term covers, and the gaps that are left."""
    taken, left = [], []
    for gap in gaps:
        begins, ends = max(gap.begins, offer.begins), min(gap.ends, offer.ends)
        if begins >= ends:
            left.append(gap)
            continue
        taken.append(offer._replace(begins=begins, ends=ends))
        around = Term(gap.begins, begins, None), Term(ends, gap.ends, None)
        left += [part for part in around if part.begins < part.ends]
    return taken, left
