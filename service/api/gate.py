"""What every request passes first: who is asking, from where, and how much they send."""

import hashlib
import hmac
import ipaddress
import logging
import re
import time
import uuid
from collections.abc import Awaitable, Callable

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.problems import Refusal, unavailable
from service.settings import PREFIX, Settings
from store import site_keys
from store.database import Unavailable
from worker import logs

logger = logging.getLogger("service.access")

#: Owns the jobs of a service without keys. No key's client can have this name.
ANONYMOUS = ""
_PROTECTED = ("/v1/", "/metrics")
_HEALTH = ("/healthz", "/readyz")
_NEVER_CACHED = ("/v1/jobs", "/v1/studies", "/v1/backtests", "/v1/sites", "/metrics", *_HEALTH)
_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "x-forwarded-")
_REMEDY = f"Set {PREFIX}API_KEYS, or {PREFIX}ALLOW_ANONYMOUS=true if a proxy in front controls access."
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::[0-9]*)?")

#: Gives the client and the site of a site's key.
OwnerOf = Callable[[str], Awaitable[tuple[str, str] | None]]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings, owner_of: OwnerOf) -> None:
        self._app, self._settings, self._owner_of = app, settings, owner_of
        self._keys = [(client, _hashed(key.get_secret_value())) for client, key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, began, status = Headers(scope=scope), time.monotonic(), 0
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex
        logs.request_id.set(request_id)
        logs.job_id.set(None)

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                stamps = {b"x-content-type-options": b"nosniff", b"x-request-id": request_id.encode()}
                if scope["path"].startswith(_NEVER_CACHED):
                    stamps[b"cache-control"] = b"no-store"
                message["headers"] = [*(h for h in message["headers"] if h[0] not in stamps), *stamps.items()]
            await send(message)

        try:
            await self._admit(scope, headers)
            # The server drops the body of a reply to HEAD, going by its own copy of the scope.
            routed = {**scope, "method": "GET"} if scope["method"] == "HEAD" else scope
            await self._app(routed, self._counted(receive), stamped)
        except Refusal as refusal:
            await refusal.response()(scope, receive, stamped)
        except Unavailable as error:
            await unavailable(error).response()(scope, receive, stamped)
        except Exception:
            logger.exception("The request failed")
            if not status:
                detail = f"The service failed. Its log has the details, under request id {request_id}."
                await Refusal(500, detail).response()(scope, receive, stamped)
        _log(scope, status, time.monotonic() - began)

    async def _admit(self, scope: Scope, headers: Headers) -> None:
        if not self._keys:
            if not self._settings.allow_anonymous:
                _check_local(scope, headers)
            _check_origin(scope["method"], headers)
            scope["state"]["client"] = ANONYMOUS
        elif scope["path"].startswith(_PROTECTED):
            scope["state"]["client"] = await self._client(scope, headers.get("authorization", ""))
        length = headers.get("content-length", "")
        if length.isdecimal() and float(length) > self._settings.max_body_bytes:
            raise self._too_large()

    async def _client(self, scope: Scope, authorization: str) -> str:
        scheme, _, key = authorization.partition(" ")
        offered = _hashed(key.strip())
        clients = [client for client, known in self._keys if hmac.compare_digest(known, offered)]
        if scheme.lower() == "bearer" and clients:
            return clients[0]
        if scheme.lower() == "bearer" and key.strip().startswith(site_keys.PREFIX):
            client, site = await self._owner_of(key.strip()) or ("", "")
            if any(client == known for known, _ in self._keys):  # else the client has lost its access
                _check_site(scope["method"], scope["path"], site)
                return client
        cause = "The API key is not known." if scheme.lower() == "bearer" else "An API key is needed."
        detail = f"{cause} Send one in the header 'Authorization: Bearer KEY'."
        raise Refusal(401, detail, headers={"WWW-Authenticate": "Bearer"})

    def _counted(self, receive: Receive) -> Receive:
        """The limit on a body that does not announce its length."""
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._settings.max_body_bytes:
                raise self._too_large()
            return message

        return counted

    def _too_large(self) -> Refusal:
        limit = self._settings.max_body_bytes
        return Refusal(413, f"The body is over the limit of {limit:,} bytes ({PREFIX}MAX_BODY_BYTES).")


def _check_site(method: str, path: str, site: str) -> None:
    """A site's key reads that site, and adds to its readings. The answer says nothing of any other."""
    own = f"/v1/sites/{site}"
    reads = (
        method in ("GET", "HEAD") and f"{path}/".startswith(f"{own}/") and not path.startswith(f"{own}/keys")
    )
    if not (reads or (method, path) == ("POST", f"{own}/readings")):
        raise Refusal(
            403, f"This key is for the site '{site}'. It may only read {own} and post its readings."
        )


def _check_local(scope: Scope, headers: Headers) -> None:
    """Without keys, the caller must be on this machine. A proxy's own address is, so look for its marks."""
    host = headers.get("host", "")
    found = _HOST.fullmatch(host)
    if not (found and is_loopback(found[1] or found[2])):
        cause = f"Without API keys the Host must be localhost or a loopback address, not '{host[:100]}'."
        raise Refusal(403, f"{cause} {_REMEDY}")
    if scope["path"] not in _HEALTH and (mark := _mark_of_a_proxy(scope, headers)):
        raise Refusal(
            403, f"Without API keys, a request that came through a proxy ({mark}) is refused. {_REMEDY}"
        )


def _mark_of_a_proxy(scope: Scope, headers: Headers) -> str | None:
    for name in headers:
        if name.startswith(_PROXY_HEADERS):
            return f"it has the header {name[:100]}"
    # A bare proxy_pass adds no header and rewrites the Host. A real HTTP/1.0 client need not say close.
    if scope["http_version"] == "1.0" and headers.get("connection", "").lower() == "close":
        return "it is HTTP/1.0 with Connection: close, as nginx sends"
    return None


def _check_origin(method: str, headers: Headers) -> None:
    """Without keys, this keeps out a web page that the operator happens to open."""
    if "sec-fetch-site" in headers:
        foreign = headers["sec-fetch-site"] not in ("same-origin", "none")
    else:
        foreign = "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host")
    if foreign and method not in _SAFE_METHODS:
        raise Refusal(403, "Without API keys, requests from another site's page are refused.")


def _hashed(key: str) -> bytes:
    """Digests have one length, so comparing them reveals not even a key's."""
    return hashlib.sha256(key.encode()).digest()


def _log(scope: Scope, status: int, seconds: float) -> None:
    """Never the query or a header, where a client may have put its key. Polls are only for debugging."""
    routine = status < 400 and scope["method"] in _SAFE_METHODS
    level = logging.DEBUG if routine else logging.WARNING if status >= 500 else logging.INFO
    if logger.isEnabledFor(level):
        details = {"method": scope["method"], "path": scope["path"][:200], "status": status}
        details |= {"seconds": round(seconds, 4), "client": scope["state"].get("client") or None}
        logger.log(level, "Request", extra=details)
