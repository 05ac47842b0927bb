"""The metrics of stored sites. Only the caller's own sites are named."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from solvers.schema.stored_site import AlarmKind
from store import site_reports
from store.database import Database


class SiteMetrics(Collector):
    def __init__(self, database: Database, client: str) -> None:
        self._stored, self._by_kind = site_reports.census(database)
        self._own = site_reports.alarms_of(database, client)

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "gridmerit_stored_sites", "Sites that the service plans by itself.", self._stored
        )
        counts = GaugeMetricFamily("gridmerit_site_alarms", "Alarms of all stored sites.", labels=["kind"])
        for kind in get_args(AlarmKind):
            counts.add_metric([kind], self._by_kind.get(kind, 0))
        yield counts
        own = GaugeMetricFamily(
            "gridmerit_site_alarm", "Each alarm of the caller's sites.", labels=["site", "kind", "name"]
        )
        for alarm in self._own:
            own.add_metric([alarm.site, alarm.kind, alarm.name], 1)
        yield own
