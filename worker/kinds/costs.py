"""The service's own job that brings a stored site's costs up to date. No client sees it."""

import json
from functools import partial

from solvers.operation.sites.signals import Signal
from store import readings, site_reports, stored_sites
from store.claims import Ending
from store.packing import unpacked
from worker.attempt import Attempt
from worker.kinds.kind import ShouldStop

#: The readings of the last moments may still be on their way.
_SETTLED_SECONDS = 30


def run(attempt: Attempt, should_stop: ShouldStop) -> Ending:
    from solvers.operation.sites import costs

    database = attempt.database
    site = stored_sites.find(database, **json.loads(attempt.claim.request))
    if site is None or site.request is None:
        return Ending("succeeded")
    request, by_start = json.loads(unpacked(site.request)), {}
    for month in costs.months_to_count(request, site.stored_at, site.now - _SETTLED_SECONDS):
        start = month.start.timestamp()
        since = dict.fromkeys(costs.channels_of(request), start)
        rows, _ = readings.of_site(database, site.seq, since, start + month.edges[-1])
        signals = {name: Signal(each) for name, each in rows.items()}
        by_start[start] = costs.cost_of(request, signals, month, should_stop).model_dump_json()
    return Ending(
        "succeeded", besides=partial(site_reports.record_costs, site_seq=site.seq, by_start=by_start)
    )
