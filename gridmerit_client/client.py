"""The service's routes as methods."""

import math
import time
import uuid
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, Self, TypeVar
from urllib.parse import quote

from gridmerit_client.connection import Connection
from gridmerit_client.errors import Cancelled, Unsolved
from gridmerit_client.records import BacktestJob, Job, Record, Study, Work, plain, to_json

AnyWork = TypeVar("AnyWork", Job, Study, BacktestJob)
#: An instant with its UTC offset, or "now".
Instant = datetime | str

_LONG_POLL_SECONDS = 20


class Client:
    """Every call is retried for `retry_seconds` while the service is down, busy or restarting.

    The URL defaults to GRIDMERIT_URL, else this machine's port 8000, and the key to GRIDMERIT_API_KEY.
    Other keywords, such as `verify`, go to `httpx.Client`. A request is a mapping or a Pydantic model.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        retry_seconds: float = 60,
        timeout: float = 30,
        **http: Any,
    ) -> None:
        self._connection = Connection(url, api_key, retry_seconds, timeout, http)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def solve(
        self,
        request: Any,
        *,
        site: str | None = None,
        follows: Job | str | None = None,
        baseline: bool | None = None,
        timeout: float | None = None,
    ) -> Record:
        """Submit and wait for the result. Raises `Unsolved` or `Cancelled` if there is none."""
        job = self.submit(request, site=site, follows=follows, baseline=baseline)
        return outcome(self.wait(job, timeout=timeout))

    def submit(
        self,
        request: Any,
        *,
        site: str | None = None,
        follows: Job | str | None = None,
        baseline: bool | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue a request, once however often it is retried. Your own key extends that across restarts.

        `site`, `follows` (a job, its id or "latest") and `baseline` replace the request's own.
        """
        followed = follows.id if isinstance(follows, Job) else follows
        given = {"site": site, "follows": followed, "baseline": baseline}
        fields = request if isinstance(request, Mapping) else plain(request)
        document = {**fields, **{name: value for name, value in given.items() if value is not None}}
        return self._submit(Job, "/v1/jobs", document, idempotency_key)

    def job(self, id: str) -> Job:
        return self._work(Job, "GET", _path(id))

    def request(self, job: Job | str) -> Record:
        """The request as stored. In place of `follows` it has the whole state that the job began from."""
        return self._connection.call("GET", f"{_path(job)}/request", "problem")

    def compare(self, study: Any, *, timeout: float | None = None) -> Record:
        """Submit a study and wait for its statistics."""
        return outcome(self.wait(self.submit_study(study), timeout=timeout))

    def submit_study(self, study: Any, *, idempotency_key: str | None = None) -> Study:
        return self._submit(Study, "/v1/studies", study, idempotency_key)

    def study(self, id: str) -> Study:
        return self._work(Study, "GET", _path(Study(id=id)))

    def simulate(self, backtest: Any, *, timeout: float | None = None) -> Record:
        """Submit a backtest, `{request, measured, variants, ...}`, and wait for its result."""
        return outcome(self.wait(self.submit_backtest(backtest), timeout=timeout))

    def submit_backtest(self, backtest: Any, *, idempotency_key: str | None = None) -> BacktestJob:
        return self._submit(BacktestJob, "/v1/backtests", backtest, idempotency_key)

    def backtest(self, id: str) -> BacktestJob:
        return self._work(BacktestJob, "GET", _path(BacktestJob(id=id)))

    def wait(
        self,
        work: AnyWork,
        *,
        timeout: float | None = None,
        on_poll: Callable[[AnyWork], object] | None = None,
    ) -> AnyWork:
        """The work once it has ended, well or not. After a `TimeoutError` it goes on running."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while not work.ended:
            asked = time.monotonic()
            hold = int(max(0, min(1 if on_poll else _LONG_POLL_SECONDS, deadline - asked)))
            work = self._work(type(work), "GET", _path(work), hold=hold, deadline=deadline)
            if on_poll:
                on_poll(work)
            if not work.ended:
                if time.monotonic() >= deadline:
                    notice = work.get("notice") or ""
                    raise TimeoutError(f"{work.id} is still {work.status}. {notice}".strip())
                time.sleep(max(0, asked + 0.1 - time.monotonic()))
        return work

    def cancel(self, work: AnyWork) -> AnyWork:
        """Stop a job, a study or a backtest. One that has ended comes back unchanged."""
        return self._work(type(work), "POST", f"{_path(work)}/cancel")

    def trace(self, job: Job | str, *, after: int = 0) -> list[Record]:
        """The iterations so far, after the one numbered `after`."""
        return self._connection.call("GET", f"{_path(job)}/trace", "points", params={"after": after}).points

    def front_point(self, job: Job | str, index: int) -> Record:
        return self._connection.call("GET", f"{_path(job)}/front/{index}", "schedule")

    def setpoints(self, job: Job | str, at: Instant | int = "now") -> dict[str, float]:
        """Each asset's power at an instant, or in the step of that number."""
        return dict(self._connection.call("GET", f"{_path(job)}/setpoints", params=_when(at)))

    def control(self, job: Job | str, at: Instant | int = "now") -> Record:
        """One step's setpoints, and the band that applies if the forecast was wrong."""
        return self._connection.call("GET", f"{_path(job)}/control", "order", params=_when(at))

    def state(self, job: Job | str, at: Instant | int | None = None) -> Record:
        """The planned state at an instant or step, for `problem.initial_state`; by default, the final one."""
        return self._connection.call("GET", f"{_path(job)}/state", params=_when(at))

    def site_setpoints(self, site: str, at: Instant = "now") -> dict[str, float]:
        """Each asset's power in the site's newest plan that covers the instant. A 404 if there is none."""
        return dict(self._connection.call("GET", f"{_site(site)}/setpoints", params=_when(at)))

    def site_control(self, site: str, at: Instant = "now") -> Record:
        """As `control`, from the site's newest plan that covers the instant. A 404 if there is none."""
        return self._connection.call("GET", f"{_site(site)}/control", "order", params=_when(at))

    def site_plan(self, site: str, at: Instant = "now") -> Job:
        """The job, with its result, from which `site_setpoints` answers."""
        return self._work(Job, "GET", f"{_site(site)}/plan", params=_when(at))

    def sites(self) -> list[str]:
        """The names of this client's sites."""
        names: list[str] = []
        query: dict[str, str] = {}
        while True:
            page = self._connection.call("GET", "/v1/sites", "items", params=query)
            names += [site.name for site in page["items"]]
            if not page.get("next"):
                return names
            query = {"cursor": page.next}

    def put_site(
        self, site: str, request: Any, *, every_minutes: float = 15, horizon_hours: float = 24
    ) -> Record:
        """Have the service plan a site now, and then at this interval. The request has no start or end."""
        document = {"request": request, "every_minutes": every_minutes, "horizon_hours": horizon_hours}
        return self._connection.call("PUT", _site(site), "request", **_with_body(document))

    def site(self, site: str) -> Record:
        """A stored site, with its alarms, its channels and its costs."""
        return self._connection.call("GET", _site(site), "request")

    def delete_site(self, site: str) -> None:
        """Stop planning it. Its jobs, readings and keys stay."""
        self._connection.send("DELETE", _site(site))

    def post_readings(self, site: str, readings: Mapping[str, Any]) -> Record:
        """By channel: a stamped series, or a list of (instant, value). A value sent again replaces itself."""
        return self._connection.call("POST", f"{_site(site)}/readings", "stored", **_with_body(readings))

    def readings(
        self, site: str, channel: str, *, start: Instant | None = None, end: Instant | None = None
    ) -> list[list[Any]]:
        """A channel's `[instant, value]` pairs, from `start` to just before `end`."""
        values: list[list[Any]] = []
        times = {name: _when(at)["at"] for name, at in (("from", start), ("until", end)) if at is not None}
        while True:
            query = {"channel": channel, **times}
            page = self._connection.call("GET", f"{_site(site)}/readings", "values", params=query)
            values += page["values"]
            if not page.get("next"):
                return values
            times["from"] = page.next

    def new_site_key(self, site: str) -> Record:
        """A `key` that can only read this site and post its readings. It is not shown again."""
        return self._connection.call("POST", f"{_site(site)}/keys", "key")

    def _submit(self, kind: type[AnyWork], path: str, document: Any, key: str | None) -> AnyWork:
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or uuid.uuid4().hex}
        return self._work(kind, "POST", path, headers=headers, content=to_json(document))

    def _work(self, kind: type[AnyWork], method: str, path: str, **options: Any) -> AnyWork:
        return kind(self._connection.call(method, path, "id", "status", **options))


def outcome(work: Job | Study | BacktestJob) -> Record:
    """The result of work that has ended, or the exception that stands for its lack."""
    if work.get("error"):
        raise Unsolved(work.error)
    if work.get("result") is not None:
        return work.result
    if not work.ended:
        raise ValueError(f"{work.id} is still {work.status}; wait for it first")
    raise Cancelled(f"{work.id} was {work.status}")


def _segment(name: str) -> str:
    """Dots are escaped too, or a site named ".." would be read as a step up the path."""
    return quote(name, safe="").replace(".", "%2E")


def _site(name: str) -> str:
    return f"/v1/sites/{_segment(name)}"


def _with_body(document: Any) -> dict[str, Any]:
    return {"headers": {"Content-Type": "application/json"}, "content": to_json(document)}


def _path(work: Work | str) -> str:
    kind = "studies" if isinstance(work, Study) else "backtests" if isinstance(work, BacktestJob) else "jobs"
    return f"/v1/{kind}/{_segment(work if isinstance(work, str) else work.id)}"


def _when(at: Instant | int | None) -> dict[str, Any]:
    if at is None:
        return {}
    return {"step": at} if isinstance(at, int) else {"at": at if isinstance(at, str) else at.isoformat()}
