"""What an operator can set, each as an environment variable: GRIDMERIT_ and the name in capitals."""

import base64
import binascii
import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import Field, PositiveInt, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from worker.config import PREFIX

MEBIBYTE = 2**20
SECONDS_A_DAY = 86_400
Duration = Annotated[float, Field(gt=0, le=1e7)]


def _default_database() -> str:
    return f"sqlite:///{user_data_path('gridmerit', appauthor=False) / 'gridmerit.db'}"


def _entries(text: str) -> list[str]:
    entries = [entry.strip() for entry in text.split(",") if entry.strip()]
    if not entries:
        raise ValueError("Is set, but lists nothing")
    return entries


def _is_well_formed(url: str) -> bool:
    """Else the Redis client would fail later, and quote what may be a part of the password."""
    try:
        parts = urlsplit(url)
        if parts.port == 0 or parts.fragment or "@" in parts.query.partition("=")[0]:
            return False
    except ValueError:
        return False
    return parts.scheme == "redis+socket" or re.fullmatch("/*[0-9]*", parts.path) is not None


class Settings(BaseSettings):
    """docs/operations.md describes each."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True)

    database_url: str = Field(default_factory=_default_database, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    lease_seconds: Annotated[float, Field(ge=0.2, le=86_400)] = 30
    grace_seconds: Duration = 60
    retention_days: Duration | None = None
    thin_after_days: Duration = 7
    keep_site_days: Duration = 800
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: Annotated[list[tuple[str, SecretStr]], NoDecode] = []
    allow_anonymous: bool = False
    callback_hosts: Annotated[list[str], NoDecode] = []
    callback_secrets: Annotated[list[bytes], NoDecode] = Field(default=[], repr=False)

    max_body_bytes: PositiveInt = 16 * MEBIBYTE
    max_nesting: Annotated[int, Field(ge=1, le=200)] = 32
    max_workbook_bytes: PositiveInt = 64 * MEBIBYTE
    max_problem_size: PositiveInt = 1_000_000
    max_solve_bytes: PositiveInt = 3_000_000_000
    max_search_size: PositiveInt = 20_000_000
    max_iterations: PositiveInt = 1_000_000
    max_time_limit_seconds: Duration = 14_400
    max_backtest_seconds: Duration = 14_400
    max_study_jobs: PositiveInt = 2_000
    max_queued_jobs: PositiveInt = 10_000
    max_sites: PositiveInt = 1_000
    max_channels: PositiveInt = 100
    max_readings: PositiveInt = 250_000

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("broker_url")
    @classmethod
    def _redis(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("Must be a Redis URL, such as redis://localhost:6379/0")
        if url and not _is_well_formed(url):
            raise ValueError(
                "Must be like redis://:PASSWORD@HOST:PORT/0. "
                "In a password, write / as %2F, ? as %3F and # as %23"
            )
        return url

    @field_validator("api_keys", mode="before")
    @classmethod
    def _pairs(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        pairs = [re.fullmatch(r"([\w.@-]{1,100}):([!-~]+)", entry) for entry in _entries(value)]
        if None in pairs:
            raise ValueError(f"Entry {pairs.index(None) + 1} is not client:key, in ASCII without spaces")
        found = [pair.groups() for pair in pairs if pair]
        if len({key for _, key in found}) < len(found):
            raise ValueError("Two entries have the same key")
        return found

    @field_validator("callback_hosts", mode="before")
    @classmethod
    def _hosts(cls, value: Any) -> Any:
        hosts = _entries(value.lower()) if isinstance(value, str) else value
        for host in hosts:
            if not re.fullmatch(r"([a-z0-9._-]+|\[[0-9a-f:.]+\])(:\d{1,5})?", host):
                raise ValueError(f"'{host}' is not a host or host:port")
        return hosts

    @field_validator("callback_secrets", mode="before")
    @classmethod
    def _secrets(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        try:
            keys = [base64.b64decode(text.removeprefix("whsec_"), validate=True) for text in _entries(value)]
        except binascii.Error:
            keys = [b""]
        if not all(24 <= len(key) <= 64 for key in keys):
            raise ValueError("Each must be whsec_ followed by 24 to 64 bytes in base64")
        return keys

    @model_validator(mode="after")
    def _callbacks_are_signed(self) -> Self:
        if self.callback_hosts and not self.callback_secrets:
            raise ValueError(f"{PREFIX}CALLBACK_HOSTS needs {PREFIX}CALLBACK_SECRETS, to sign with")
        return self
