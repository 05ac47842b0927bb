"""HTTP with retries: the one way in which the client reaches a service."""

import math
import os
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from gridmerit_client.errors import Refused, ServiceError, Unreachable
from gridmerit_client.records import Record, from_json

_LOCAL_URL = "http://127.0.0.1:8000"
_RETRIED = (408, 429, 502, 503, 504)


class Connection:
    def __init__(
        self, url: str | None, api_key: str | None, retry_seconds: float, timeout: float, http: dict[str, Any]
    ) -> None:
        key = (os.environ.get("GRIDMERIT_API_KEY", "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):
            raise ValueError("The API key must be printable ASCII")
        try:
            address = httpx.URL(url or os.environ.get("GRIDMERIT_URL") or _LOCAL_URL)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise ValueError(f"The URL must be like {_LOCAL_URL}")
        # A company's HTTP_PROXY cannot reach this machine's own service.
        http.setdefault("trust_env", address.host not in ("127.0.0.1", "localhost", "::1"))
        self._http = httpx.Client(base_url=address, **http)
        if key:
            self._http.headers["Authorization"] = f"Bearer {key}"
        self._retry_seconds, self._timeout = retry_seconds, timeout

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, *needed: str, **options: Any) -> Record:
        """The reply, which must be a JSON object with the `needed` fields."""
        document = _document(self.send(method, path, **options))
        if document is None or not document.keys() >= set(needed):
            raise Unreachable(f"{self._address} does not answer as a gridmerit service does.")
        return document

    @property
    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b""))

    def send(
        self, method: str, path: str, *, hold: int = 0, deadline: float = math.inf, **options: Any
    ) -> httpx.Response:
        if hold:
            options["headers"] = {"Prefer": f"wait={hold}"}
        pause, give_up = 0.2, math.inf
        while True:
            error: ServiceError
            try:
                reply = self._http.request(method, path, timeout=self._timeout + hold, **options)
            except httpx.RequestError as cause:
                error, asked = Unreachable(f"No reply from {self._address}: {cause}"), 0.0
            else:
                if reply.is_success:
                    return reply
                error, asked = _refusal(reply), _retry_after(reply)
                if not _may_pass(reply):
                    raise error
            now = time.monotonic()
            give_up = min(give_up, deadline, now + self._retry_seconds)
            if now + asked >= give_up:
                raise error
            time.sleep(min(max(asked, pause * random.uniform(0.5, 1)), give_up - now))
            pause = min(2 * pause, 5)


def _may_pass(reply: httpx.Response) -> bool:
    """A 409 with Retry-After says that the job to be followed has not ended yet."""
    return reply.status_code in _RETRIED or (reply.status_code == 409 and "Retry-After" in reply.headers)


def _document(reply: httpx.Response) -> Record | None:
    try:
        document = from_json(reply.content)
    except ValueError:
        return None
    return document if isinstance(document, Record) else None


def _refusal(reply: httpx.Response) -> Refused:
    problem = _document(reply)
    if problem is None or not isinstance(problem.get("detail"), str):  # from a proxy, or another service
        return Refused(reply.status_code, reply.reason_phrase, [])
    return Refused(reply.status_code, problem.detail, problem.get("errors") or [])


def _retry_after(reply: httpx.Response) -> float:
    value = reply.headers.get("Retry-After", "0").strip()
    if value.isascii() and value.isdigit():
        return float(value)
    try:
        return max(0.0, (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return 0.0
