"""The figures that Prometheus collects."""

from collections.abc import Iterator
from itertools import accumulate

from fastapi import APIRouter, Request, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from service.api import describe
from service.api.context import context_of
from service.api.site_metrics import SiteMetrics
from store import outbox, recovery, tallies
from store.recovery import Census

router = APIRouter(tags=["Operations"])

_OUTCOMES = (
    "succeeded",
    "cancelled",
    "infeasible",
    "no_solution_found",
    "worker_lost",
    "timeout",
    "internal",
)
_HISTOGRAMS = {
    "seconds": ("gridmerit_solve_seconds", "Time that a solve took."),
    "gap": ("gridmerit_gap", "A result's relative gap to its proved bound."),
}


@router.get("/metrics", response_class=Response, responses=describe.text("text/plain"))
async def metrics(request: Request) -> Response:
    """For Prometheus. Read from the database, so every API process reports the whole installation."""
    context, registry = context_of(request), CollectorRegistry()
    census, totals = await context.read(recovery.census), await context.read(tallies.totals)
    registry.register(_Snapshot(census, totals, await context.read(outbox.owed)))
    registry.register(await context.read(SiteMetrics, request.state.client))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Snapshot(Collector):
    def __init__(self, census: Census, totals: tallies.Amounts, callbacks_owed: int) -> None:
        self._census, self._totals, self._callbacks_owed = census, totals, callbacks_owed

    def collect(self) -> Iterator[Metric]:
        census = self._census
        for name, meaning, value in (
            ("queue_depth", "Jobs waiting for a worker.", census.queued),
            ("jobs_running", "Jobs that a worker holds.", census.running),
            ("oldest_queued_seconds", "Age of the oldest queued job.", census.oldest_queued_seconds),
            ("live_workers", "Solver processes heard from within a lease.", census.workers),
            (
                "oldest_queued_plan_seconds",
                "Age of the oldest queued plan of a site.",
                census.oldest_plan_seconds,
            ),
            ("kept_workers", "Further solver processes, kept for sites' plans.", census.kept_workers),
            ("callbacks_owed", "Callbacks of ended jobs, not yet delivered.", self._callbacks_owed),
        ):
            yield GaugeMetricFamily(f"gridmerit_{name}", meaning, value)
        retries = self._totals.get(("retries", ""), 0)
        yield CounterMetricFamily("gridmerit_retries", "Jobs requeued after losing their worker.", retries)
        yield self._counter(
            "ended", "gridmerit_jobs_ended", "Jobs, studies and backtests that ended.", _OUTCOMES
        )
        fates = ("delivered", "postponed", "abandoned")
        yield self._counter("callbacks", "gridmerit_callbacks", "Attempts to deliver a callback.", fates)
        for tally, (name, meaning) in _HISTOGRAMS.items():
            edges = tallies.BUCKETS[tally]
            counts = accumulate(self._totals.get((tally, str(edge)), 0) for edge in edges)
            buckets = list(zip(map(floatToGoString, edges), counts, strict=True))
            yield HistogramMetricFamily(name, meaning, buckets, self._totals.get((tally, "sum"), 0))

    def _counter(self, tally: str, name: str, meaning: str, outcomes: tuple[str, ...]) -> Metric:
        family = CounterMetricFamily(name, meaning, labels=["outcome"])
        for outcome in outcomes:
            family.add_metric([outcome], self._totals.get((tally, outcome), 0))
        return family
