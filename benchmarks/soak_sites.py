"""The soak's stored sites: each is planned every minute, and posts a reading several times a second."""

import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

import httpx

from gridmerit_client import Client
from tests.cases.stored import home, home_readings, iso
from tests.support import Server, eventually
from tests.support.gridmerit import ENDED
from tests.support.stored_sites import post, put

NAMES = [f"stored {k}" for k in range(10)]
READING_SECONDS = 0.25


class StoredSites:
    def __init__(self, server: Server) -> None:
        self._server, self._stop = server, threading.Event()
        self._began, self._sent = time.time(), 0
        self._feeder = threading.Thread(target=self._feed, daemon=True)

    def start(self) -> None:
        for seed, name in enumerate(NAMES):
            post(self._server, name, home_readings(time.time(), seed=seed))
            put(self._server, name, home(), every_minutes=1)
        self._feeder.start()

    def _feed(self) -> None:
        """As a careful sender would: each reading again, until it is acknowledged."""
        while not self._stop.wait(READING_SECONDS / len(NAMES)):
            turn, site = divmod(self._sent, len(NAMES))
            body = {
                "count": [[iso(self._began + 2 * turn), turn]],
                "battery soc": [[iso(time.time() // 2 * 2), 0.5]],
            }
            with suppress(httpx.TransportError):
                reply = self._server.client.post(f"/v1/sites/{NAMES[site]}/readings", json=body)
                self._sent += reply.status_code != 503 and bool(reply.raise_for_status())

    def audit(self) -> tuple[dict[str, int], dict[str, int]]:
        """Stops them. Gives what was done, and the harm."""
        assert self._feeder.is_alive()
        self._stop.set()
        self._feeder.join()
        done, harm = Counter[str](), Counter[str]()
        with Client(self._server.url) as client:
            for number, name in enumerate(NAMES):
                client.delete_site(name)
                counts = [value for _, value in client.readings(name, "count")]
                acknowledged = len(range(number, self._sent, len(NAMES)))
                plans = eventually(lambda name=name: self._ended_plans(name))
                starts = [datetime.fromisoformat(plan["period"]["start"]).timestamp() for plan in plans]
                intervals = [(start - starts[0]) // 60 for start in starts]
                done.update({"Readings": len(counts), "Plans of the timer": len(plans)})
                harm["Readings lost"] += len(set(range(acknowledged)) - set(counts))
                harm["Readings doubled"] += len(counts) - len(set(counts))
                harm["Intervals planned twice"] += sum(one == other for one, other in pairwise(intervals))
                harm["Intervals skipped"] += int(
                    (time.time() - 15 - starts[0]) // 60 + 1 > len(set(intervals))
                )
                harm["Plans of the timer that failed"] += sum(plan["status"] == "failed" for plan in plans)
        return done, harm

    def _ended_plans(self, name: str) -> list[dict[str, Any]]:
        """Oldest first, once all have ended."""
        plans = self._server.client.get("/v1/jobs", params={"site": name, "limit": 500}).json()["items"][::-1]
        return plans if all(plan["status"] in ENDED for plan in plans) else []
