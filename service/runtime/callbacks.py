"""Signed POSTs when a job ends, following Standard Webhooks, sent from the stored outbox."""

import asyncio
import base64
import hmac
import json
import logging
import ssl
import time
from http import HTTPStatus
from http.cookiejar import CookieJar, DefaultCookiePolicy
from typing import NamedTuple

import httpx

from service.api import views
from service.api.context import Context
from service.settings import PREFIX, Settings
from store import outbox, reading
from store.database import Unavailable
from store.outbox import Callback
from store.reading import JobRow
from worker import logs

logger = logging.getLogger(__name__)

AT_ONCE = 16
TIMEOUT_SECONDS = 10
#: The waits between attempts, in leases: by default 3 s, 15 s, 1 min and so on, for about a day.
BACKOFF = (0.1, 0.5, 2, 10, 30, 120, 240, 480, 960, 960)


class _Fault(NamedTuple):
    cause: str
    #: Whether it is pointless to try again.
    final: bool = False


def objection(url: str, settings: Settings) -> str | None:
    """Why this URL may not be called, if so. It is read by the parser that will also send to it."""
    if not settings.callback_hosts:
        return f"Callbacks are off; the operator can allow hosts in {PREFIX}CALLBACK_HOSTS"
    try:
        address = httpx.URL(url)
        name = address.raw_host.decode("ascii").lower()
    except (httpx.InvalidURL, ValueError):
        return "Not a valid URL"
    port = (443 if address.scheme == "https" else 80) if address.port is None else address.port
    if address.userinfo:
        return "Must not hold a user or a password; the signature proves who is calling"
    if not 0 < port < 2**16:
        return "The port must be from 1 to 65535"
    host = f"[{name}]" if ":" in name else name
    if host not in settings.callback_hosts and f"{host}:{port}" not in settings.callback_hosts:
        return f"The operator has not allowed this host in {PREFIX}CALLBACK_HOSTS"
    return None


class Sender:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._sending: set[asyncio.Task[None]] = set()
        # Keeps no cookie, since one receiver's would be sent to another on the same host.
        cookies = CookieJar(DefaultCookiePolicy(allowed_domains=[]))
        self._client = httpx.AsyncClient(
            timeout=None, trust_env=False, follow_redirects=False, verify=_system_trust(), cookies=cookies
        )

    async def turn(self) -> None:
        hold = TIMEOUT_SECONDS + self._context.settings.lease_seconds
        due = await self._context.write(outbox.take_due, AT_ONCE - len(self._sending), hold)
        for callback in due:
            task = asyncio.create_task(self._attempt(callback))
            self._sending.add(task)
            task.add_done_callback(self._sending.discard)
        await asyncio.sleep(0.02 if due else 0.25)

    async def _attempt(self, callback: Callback) -> None:
        """After any error the row stays, and falls due again."""
        logs.job_id.set(callback.job_id)
        try:
            await self._record(callback, await self._post(callback))
        except Unavailable as error:
            logger.warning("The database is unavailable: %s", error)
        except Exception:
            logger.exception("A callback failed, and will be tried again")

    async def _record(self, callback: Callback, fault: _Fault | None) -> None:
        context = self._context
        if fault is None:
            await context.write(outbox.settle, callback, "delivered")
        elif fault.final or callback.attempts >= len(BACKOFF):
            logger.error("Callback abandoned: %s", fault.cause)
            await context.write(outbox.settle, callback, "abandoned")
        else:
            logger.warning("Callback postponed: %s", fault.cause)
            wait = BACKOFF[callback.attempts] * context.settings.lease_seconds
            await context.write(outbox.postpone, callback, wait)

    async def _post(self, callback: Callback) -> _Fault | None:
        settings = self._context.settings
        if barred := objection(callback.url, settings):
            return _Fault(barred, final=True)
        row = await self._context.read(reading.find, callback.client, callback.job_id, result=True)
        if row is None:
            return _Fault("the job was deleted", final=True)
        body = _event(row)
        headers = _signed(f"msg_{row.id}", body, settings.callback_secrets)
        try:
            async with (
                asyncio.timeout(TIMEOUT_SECONDS),
                self._client.stream("POST", callback.url, content=body, headers=headers) as reply,
            ):
                if reply.is_success:
                    return None
                return _Fault(f"status {reply.status_code}", final=reply.status_code == HTTPStatus.GONE)
        except Exception as error:  # whatever one receiver does, the others must still be served
            return _Fault(type(error).__name__)


def _system_trust() -> ssl.SSLContext:
    """The machine's certificates, where a plant's own authority is, besides the public ones."""
    trust = httpx.create_ssl_context(trust_env=False)
    trust.load_default_certs()
    return trust


def _event(row: JobRow) -> bytes:
    job = views.job(row)
    event = {"type": f"job.{job.status}", "timestamp": job.model_dump(mode="json")["finished_at"]}
    return f'{json.dumps(event)[:-1]}, "data": {views.whole(job, row.result)}}}'.encode()


def _signed(message_id: str, body: bytes, secrets: list[bytes]) -> dict[str, str]:
    timestamp = str(int(time.time()))
    content = f"{message_id}.{timestamp}.".encode() + body
    signatures = [base64.b64encode(hmac.digest(secret, content, "sha256")).decode() for secret in secrets]
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }
