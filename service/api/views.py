"""The documents of a job, a study, a backtest or a site, from their rows."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, get_args
from urllib.parse import quote

from service.api import notices
from service.documents import (
    ENDED,
    BacktestSummary,
    Figures,
    JobSummary,
    Period,
    Site,
    Status,
    StudySummary,
    Work,
)
from solvers import Failure
from solvers.schema.base import Output
from store import sites
from store.reading import JobRow, Parts
from worker import kinds

_OF_A_RESULT = {
    "schedule": "schedule.csv",
    "bill": "bill.csv",
    "report": "report.html",
    "setpoints": "setpoints",
    "state": "state",
}
_OF_VARIANTS = {"table": "variants.csv", "plot": "variants.svg"}
_OF_A_SITE = ("plan", "setpoints", "control")


def path(row: JobRow) -> str:
    return f"/v1/{kinds.KINDS[kinds.shown_as(row.kind) or row.kind].plural}/{row.id}"


def _instant(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(round(seconds, 3), UTC)


def _common(row: JobRow) -> dict[str, Any]:
    own = path(row)
    cancel = {} if row.status in ENDED else {"cancel": f"{own}/cancel"}
    return {
        "id": row.id,
        "status": row.status,
        "name": row.name,
        "objective": row.objective,
        "progress": row.progress,
        "attempts": row.attempts,
        "created_at": _instant(row.created_at),
        "started_at": _instant(row.started_at),
        "finished_at": _instant(row.finished_at),
        "notice": notices.in_general(row),
        "error": Failure.model_validate_json(row.error) if row.error else None,
        "links": {"self": own, "request": f"{own}/request", **cancel},
    }


def job(row: JobRow) -> JobSummary:
    fields, own = _common(row), path(row)
    fields["links"]["trace"] = f"{own}/trace"
    if row.status == "succeeded":
        fields["links"] |= {name: f"{own}/{part}" for name, part in _OF_A_RESULT.items()}
    if row.status == "succeeded" and row.site:
        fields["links"]["control"] = f"{own}/control"
    if row.study:
        fields["links"]["study"] = f"/v1/studies/{row.study}"
    if row.site:
        fields["links"]["site_jobs"] = _jobs_of(row.site)
    return JobSummary(
        **fields,
        algorithm=row.algorithm,
        study=row.study,
        site=row.site,
        followed=row.followed,
        period=Period.model_validate_json(row.period) if row.period else None,
        figures=Figures.model_validate_json(row.figures) if row.figures else None,
    )


def _jobs_of(site: str) -> str:
    return f"/v1/jobs?site={quote(site, safe='')}"


def site(stored: sites.Site) -> Site:
    own = f"/v1/sites/{quote(stored.name, safe='')}"
    return Site(
        name=stored.name,
        latest=job(stored.latest),
        plan=job(stored.in_force) if stored.in_force else None,
        links={"jobs": _jobs_of(stored.name)} | {part: f"{own}/{part}" for part in _OF_A_SITE},
    )


def _of_a_whole(row: JobRow, parts: dict[str, Parts]) -> dict[str, Any]:
    fields = _common(row) | {
        "jobs": {status: parts.get(status, Parts()).number for status in get_args(Status)}
    }
    if row.status not in ENDED:
        fields["status"] = "queued" if row.started_at is None else "running"
    return fields


def study(row: JobRow, parts: dict[str, Parts]) -> StudySummary:
    fields = _of_a_whole(row, parts)
    fields["links"]["jobs"] = f"/v1/jobs?study={row.id}"
    if row.status == "succeeded":
        fields["links"]["export"] = f"{path(row)}/export.zip"
    jobs = fields["jobs"]
    done = jobs["succeeded"] + jobs["failed"] + (0 if row.status == "cancelled" else jobs["cancelled"])
    fields["progress"] = round(done / max(1, sum(jobs.values())), 4)
    return StudySummary(**fields)


def backtest(row: JobRow, parts: dict[str, Parts]) -> BacktestSummary:
    fields = _of_a_whole(row, parts)
    count = sum(fields["jobs"].values())
    if row.status == "succeeded" and count > 1:
        fields["links"] |= {name: f"{path(row)}/export/{file}" for name, file in _OF_VARIANTS.items()}
    done = sum(some.number if status == "failed" else some.progress for status, some in parts.items())
    fields["progress"] = round(done / max(1, count), 4)
    return BacktestSummary(**fields)


#: By kind.
OF_A_WHOLE: dict[str, Callable[[JobRow, dict[str, Parts]], Work]] = {"study": study, "backtest": backtest}


def as_json(document: Output) -> str:
    """A stored error keeps the fields that it was written with, and gains no default of a later release."""
    return document.model_dump_json(exclude_unset=True)


def whole(summary: Work, result: str | None) -> str:
    """The JSON of work with its result. The stored result is spliced in, never parsed again."""
    return f'{as_json(summary)[:-1]},"result":{result or "null"}}}'
