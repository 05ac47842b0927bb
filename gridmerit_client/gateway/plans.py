"""Fetching the site's plan, and keeping it on disk."""

import logging
import sqlite3
import threading
import time
from urllib.parse import quote

from pydantic import ValidationError

from gridmerit_client.connection import Connection
from gridmerit_client.errors import Refused, ServiceError, Unreachable
from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.disk import Disk
from gridmerit_client.gateway.status import Trouble
from gridmerit_client.gateway.timetable import Timetable

logger = logging.getLogger(__name__)


def site_path(config: Config) -> str:
    """Dots are escaped too, or a site named ".." would be read as a step up the path."""
    return f"/v1/sites/{quote(config.site, safe='').replace('.', '%2E')}"


def explained(error: Exception) -> str:
    faults = error.errors[:3] if isinstance(error, Refused) else []
    details = [f"{fault.get('pointer')}: {fault.get('detail')}" for fault in faults]
    return " ".join([str(error), *(detail for detail in details if detail not in str(error))])


def fetch(config: Config, connection: Connection, known: Timetable | None = None) -> Timetable:
    """The plan in force, which may be the known one. Raises a `ServiceError` if there is none."""
    headers = {"If-None-Match": f'"{known.job}"'} if known else {}
    try:
        document = connection.call("GET", f"{site_path(config)}/timetable", "job", headers=headers)
        return Timetable.model_validate(document)
    except Refused as error:
        if known and error.status == 304:
            return known
        raise
    except ValidationError as error:
        raise Unreachable(f"The timetable cannot be read: {error.errors()[0]['msg']}") from None


class Plans:
    """`plan` is the last that the service gave. Only another plan replaces it, and no error does."""

    def __init__(self, config: Config, disk: Disk) -> None:
        self._config, self._disk, self._connection = config, disk, config.service.connect()
        self.trouble = Trouble(logger, "service")
        self.plan = self._on_disk = _kept(disk)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="plans", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)

    def _work(self) -> None:
        while True:
            self._refresh()
            # The next plan may be waiting to come into force when this one ends.
            left = self.plan.edges[-1].timestamp() - time.time() if self.plan else 0
            pause = self._config.service.poll_seconds
            if self._closing.wait(min(pause, left) if left > 0 else pause):
                self._connection.close()
                return

    def _refresh(self) -> None:
        try:
            plan = fetch(self._config, self._connection, self.plan)
        except ServiceError as error:
            self.trouble.report("plan", explained(error))
            return
        self.trouble.clear("plan")
        try:
            if plan is not self._on_disk and not self._closing.is_set():
                self._disk.keep("plan", plan.model_dump_json())
                self._on_disk = plan
                self.trouble.clear("keeping the plan")
        except sqlite3.Error as error:
            self.trouble.report("keeping the plan", str(error))
        self.plan = plan


def _kept(disk: Disk) -> Timetable | None:
    try:
        return Timetable.model_validate_json(text) if (text := disk.kept("plan")) else None
    except ValidationError:
        logger.warning("The plan on disk cannot be read, and is left out.")
        return None
