"""Sites that run themselves, on two cores and in both modes: python -m benchmarks.stored_sites.

The sites are stored in one burst, so their plans fall due together. Each posts its readings once a minute
and asks for its timetable every ten seconds, as a gateway does. It takes about 25 minutes.
A quick form: --sites 50 --minutes 1.
"""

import argparse
import json
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import psutil
from sqlalchemy import func, insert, select, text

from benchmarks.common import table
from benchmarks.load import MODES, Caller, connect, installed
from store.database import Database
from store.tables import BODY, documents, jobs
from tests.cases.stored import DAY, HOUR, home, home_readings, iso, stamped
from tests.support import Installation, oversized
from tests.support.stored_sites import post, put

#: A plan is on time if it is ready within so many seconds of its start.
ON_TIME_SECONDS = 60
POLL_SECONDS, DETAIL_DAYS, HISTORY_DAYS = 10, 7, 56
POWERS = ("demand", "pv", "grid", "battery")
GATEWAY_THREADS = 4
REPLANS_TO_WEIGH, LOOKUPS = 300, 400
Figures = dict[str, str]


def past_readings(now: float, seed: int) -> dict[str, Any]:
    """As thinning leaves them: quarters of an hour, and the last week minute by minute."""
    quarters = home_readings(now, HISTORY_DAYS, seed)
    noise, count = np.random.default_rng(seed), 96 * DETAIL_DAYS
    begins = now // 900 * 900 - DETAIL_DAYS * DAY
    demand, pv = (np.repeat(quarters[name]["values"][-count:], 15) for name in POWERS[:2])
    demand = demand * noise.uniform(0.8, 1.2, len(demand))
    minutes = {"demand": demand, "pv": pv, "grid": demand - pv, "battery": 0 * pv}
    return {
        "older": quarters,
        "newer": {n: stamped(begins, 1, v.round(3).tolist()) for n, v in minutes.items()},
    }


def gateways(site: Installation, names: list[str], stop: threading.Event, waits: list[float]) -> None:
    """Goes round its sites once in each period of polling."""
    tags: dict[str, str] = {}
    posted: dict[str, float] = {}
    with connect(site) as caller:
        while not stop.is_set():
            for name in names:
                began, minute = time.time(), time.time() // 60 * 60
                if posted.get(name) != minute:
                    posted[name], powers = minute, dict(zip(POWERS, (1.2, 0.7, 0.5, 0), strict=True))
                    body = {channel: stamped(minute - 60, 1, [power]) for channel, power in powers.items()}
                    sent = json.dumps(body | {"battery soc": [[iso(minute), 0.5]]})
                    caller.timed("POST", f"/v1/sites/{name}/readings", sent, oversized.JSON)
                asked = time.time()
                caller.request(
                    "GET", f"/v1/sites/{name}/timetable", headers={"If-None-Match": tags.get(name, "")}
                )
                reply = caller.getresponse()
                reply.read()
                tags[name] = reply.getheader("ETag", "")
                waits.append(time.time() - asked)
                if stop.wait(began + POLL_SECONDS / len(names) - time.time()):
                    return


def fleet(mode: str, count: int, minutes: float, intervals: int) -> Figures:
    names, stop, waits = [f"site{k}" for k in range(count)], threading.Event(), list[float]()
    with installed(mode) as (site, database), ThreadPoolExecutor(GATEWAY_THREADS + 2) as threads:

        def fill(seed: int) -> None:
            for readings in past_readings(time.time(), seed).values():
                post(site.server, names[seed], readings)

        list(threads.map(fill, range(count)))
        feeding = [
            threads.submit(gateways, site, names[k::GATEWAY_THREADS], stop, waits)
            for k in range(GATEWAY_THREADS)
        ]
        psutil.cpu_percent()
        list(threads.map(lambda name: put(site.server, name, home(), minutes), names))
        time.sleep(60 * minutes * (intervals - 1) + min(30 * minutes, 2 * ON_TIME_SECONDS))
        busy = psutil.cpu_percent()
        stop.set()
        for each in feeding:
            each.result()
        with database.read() as connection:
            plans = connection.execute(
                select(jobs).where(jobs.c.site.is_not(None)).order_by(jobs.c.seq)
            ).all()
    due = count * intervals
    done = [plan for plan in plans[:due] if plan.status == "succeeded"]
    delays = [plan.finished_at - plan.starts_at for plan in done]
    on_time = sum(delay <= ON_TIME_SECONDS for delay in delays) / due
    own_time = statistics.median(plan.finished_at - plan.started_at for plan in done)
    ready = [f"{delay:.1f} s" for delay in np.percentile(delays, [50, 99, 100])]
    polls = [f"{1000 * wait:.0f} ms" for wait in np.percentile(waits, [50, 99])]
    return {
        f"Plans due, of {count} sites every {minutes:g} minutes": f"{due:,}",
        f"Ready within {ON_TIME_SECONDS} s of their start": f"{on_time:.1%}",
        "Ready after: median, 99th percentile, longest": ", ".join(ready),
        "A plan's own time, median": f"{1000 * own_time:.0f} ms",
        "A gateway's poll: median, 99th percentile": ", ".join(polls),
        "Both cores busy": f"{busy:.0f}%",
    }


def stored_bytes(database: Database) -> int:
    """Of all tables and indexes, with the room that is left on their pages."""
    with database.read() as connection:
        if database.sqlite:
            pages, free, size = (
                connection.scalar(text(f"PRAGMA {n}")) for n in ("page_count", "freelist_count", "page_size")
            )
            return int((pages - free) * size)
        connection.execute(text("VACUUM"))
        return int(connection.scalar(text("SELECT pg_database_size(current_database())")))


def plan_again(site: Installation, name: str) -> None:
    put(site.server, name, home(), 600)
    newest = site.server.client.get("/v1/jobs", params={"site": name, "limit": 1}).json()["items"][0]
    assert site.server.finish(newest)["status"] == "succeeded"


def weight(site: Installation, database: Database) -> Figures:
    """The first few plans fill the pages that every table begins with."""
    post(site.server, "home", home_readings(time.time(), HISTORY_DAYS))
    sizes = []
    for count in (20, REPLANS_TO_WEIGH):
        for _ in range(count):
            plan_again(site, "home")
        sizes.append(stored_bytes(database))
    with database.read() as connection:
        last = select(func.max(jobs.c.seq)).scalar_subquery()
        plain = sum(map(len, connection.scalars(select(BODY).where(documents.c.job_seq == last))))
    each = (sizes[1] - sizes[0]) / REPLANS_TO_WEIGH
    return {"Stored for a re-plan": f"{each / 1000:.1f} kB, {each / plain:.2f} of its JSON"}


def lookups(site: Installation, database: Database) -> Figures:
    """One site has a single plan. The other also has the rows of a year's plans, none of them thinned."""
    with database.read() as connection:
        model = dict(connection.execute(select(jobs).order_by(jobs.c.seq.desc())).first()._mapping)
    del model["seq"]
    for day in range(366, 1, -1):
        rows = [
            model
            | {"id": f"past{ago}", "site": "old", "replan": None}
            | {
                column: model[column] - ago
                for column in ("starts_at", "ends_at", "created_at", "finished_at")
            }
            for ago in range(day * DAY, (day - 1) * DAY, -300)
        ]
        with database.write() as connection:
            connection.execute(insert(jobs), rows)
    for name in ("old", "new"):
        post(site.server, name, home_readings(time.time()))
        plan_again(site, name)
    with connect(site) as caller:
        return {
            "Control now, with a year of plans against one": _ratio(caller, "now"),
            "The same for an instant that no plan covers": _ratio(
                caller, iso(time.time() + 99 * HOUR)[:19] + "Z"
            ),
        }


def _ratio(caller: Caller, at: str) -> str:
    times: dict[str, list[float]] = {"old": [], "new": []}
    for _ in range(LOOKUPS):
        for name, taken in times.items():
            began = time.perf_counter()
            caller.request("GET", f"/v1/sites/{name}/control?at={at}")
            reply = caller.getresponse()
            assert reply.read() and reply.status == (200 if at == "now" else 404)
            taken.append(1000 * (time.perf_counter() - began))
    old, new = map(statistics.median, times.values())
    return f"{old / new:.2f} ({old:.1f} ms)"


def storage(mode: str) -> Figures:
    with installed(mode) as (site, database):
        return weight(site, database) | lookups(site, database)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=500, help="0 leaves out this part")
    parser.add_argument("--minutes", type=float, default=5, help="between two plans of a site")
    parser.add_argument("--intervals", type=int, default=2)
    parser.add_argument("--modes", nargs="+", choices=MODES, default=list(MODES))
    options = parser.parse_args()
    columns = [
        (fleet(mode, options.sites, options.minutes, options.intervals) if options.sites else {})
        | storage(mode)
        for mode in options.modes
    ]
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    table("Sites that run themselves", ["", *(MODES[mode] for mode in options.modes)], rows)


if __name__ == "__main__":
    main()
