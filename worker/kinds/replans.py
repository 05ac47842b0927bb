"""A job of a stored site's timer. Its request is made complete here, from the newest plan and readings."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from solvers import Cancelled, Failure, Request, Unsolved
from solvers.operation.sites.assumptions import Assumptions
from solvers.operation.sites.replan import CannotPlan, Replan
from solvers.operation.sites.signals import Signal
from solvers.schema.horizon import DAY
from solvers.schema.stored_site import Trouble
from store import readings, site_reports, sites, stored_sites
from store.claims import Ending
from store.database import Unavailable
from store.site_reports import Extents, Made
from store.stored_sites import Outline, SiteRow
from worker import following
from worker.attempt import Attempt
from worker.kinds import plans
from worker.kinds.kind import ShouldStop, compact, crashed

_STOPPED = "The site was stopped before this plan was made."


def run(attempt: Attempt, should_stop: ShouldStop) -> Ending:
    site = stored_sites.of_job(attempt.database, attempt.claim.seq)
    if site is None or site.request is None:
        raise Unsolved(Failure(code="no_solution_found", message=_STOPPED))
    replanning = _Replanning(attempt, site)
    try:
        return replanning.ending(should_stop)
    except (Cancelled, Unavailable):
        raise
    except Exception as error:
        failure = crashed(error)
        return replanning.failed(failure, [Trouble("plan_failed", "", failure.message)])


class _Replanning:
    def __init__(self, attempt: Attempt, site: SiteRow) -> None:
        self._attempt, self._site, self._database = attempt, site, attempt.database
        self._assumed = Assumptions.from_json(site.assumed)
        self._followed: str | None = None
        self._seen: Extents = {}

    def ending(self, should_stop: ShouldStop) -> Ending:
        site, claim, replan = self._site, self._attempt.claim, None
        try:
            replan = Replan(site.name, json.loads(claim.request), site.starts_at, site.ends_at)
            request = self._request(replan)
            result = plans.solve(self._attempt, request, should_stop)
        except CannotPlan as error:
            # Clients of earlier releases refuse a code that they do not know.
            failure = Failure(code="no_solution_found", message=f"No plan could be made. {error}")
            return self.failed(failure, [*error.troubles, *(replan.alarms if replan else ())])
        except Unsolved as error:
            assert replan is not None
            ending = self.failed(
                error.failure, [Trouble("plan_failed", "", error.failure.message), *replan.alarms]
            )
            return replace(ending, documents={"request": compact(replan.record(request))})
        replan.finish(result)
        ending = plans.ending(result, request=compact(replan.record(request)))
        made = Made(self._followed, self._assumed.to_json(site.starts_at))
        return self._reported(ending, replan.alarms, made)

    def _request(self, replan: Replan) -> Request:
        site, claim, followed = self._site, self._attempt.claim, None
        while followed is None and (
            plan := sites.plan(self._database, site.client, site.name, site.starts_at, or_ending=True)
        ):
            followed = following.load(self._database, plan, site.starts_at)
            self._followed = plan.id if followed else None
        earlier = followed.parsed() if followed else None
        rows, self._seen = readings.of_site(
            self._database, site.seq, replan.needs(earlier), site.ends_at + DAY
        )
        signals = {name: Signal(each) for name, each in rows.items()}
        request = replan.request(signals, earlier, self._assumed, Outline.of(site).since)
        request.solver.time_limit_seconds = claim.time_limit
        return request

    def failed(self, failure: Failure, troubles: Sequence[Trouble]) -> Ending:
        return self._reported(Ending(failure.code, error=failure.model_dump_json()), troubles, None)

    def _reported(self, ending: Ending, troubles: Sequence[Trouble], made: Made | None) -> Ending:
        report = partial(
            site_reports.record_replan,
            site=self._site,
            job_seq=self._attempt.claim.seq,
            troubles=troubles,
            made=made,
            seen=self._seen,
        )
        return replace(ending, besides=report)
