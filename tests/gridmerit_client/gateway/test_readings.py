"""Means on disk, and their way to a service that is away, or refuses some."""

import json
import sqlite3
from contextlib import closing

import httpx
import pytest

from gridmerit_client.connection import Connection
from gridmerit_client.gateway.config import Service
from gridmerit_client.gateway.disk import Disk
from gridmerit_client.gateway.fields import BadConfig
from gridmerit_client.gateway.readings.poster import Poster
from gridmerit_client.gateway.readings.recorder import Recorder, Sample
from tests.gridmerit_client.gateway.bench import BEGINS, START, config_of
from tests.support import eventually

CONFIG = config_of(["grid"], [])
LATER = BEGINS + 10**7


@pytest.fixture
def disk(tmp_path):
    with closing(Disk(tmp_path / "state.db", "bench")) as opened:
        yield opened


def keep(disk, minute, most=1000, **values):
    return disk.add(Sample(BEGINS + 60 * minute, BEGINS + 60 * minute + 60, values).rows(60), most)


@pytest.fixture
def posting(disk, monkeypatch):
    """Starts a poster to a service that answers each body with the status that a function gives."""

    def start(status_of):
        def answer(request):
            status = status_of(json.loads(request.content))
            return httpx.Response(status, json={"stored": 1} if status == 200 else {"detail": "Not that"})

        http = {"transport": httpx.MockTransport(answer)}
        monkeypatch.setattr(Service, "connect", lambda _: Connection("http://127.0.0.1", "", 0, 1, http))
        poster = Poster(CONFIG, disk)
        poster.release(LATER)
        return closing(poster)

    return start


def test_a_mean_is_by_time_over_the_clocks_period_and_goes_on_after_a_restart(tmp_path):
    for cycles in ([(50, 9), (55, 2), (65, 8)], [(100, 9), (105, 2), (500, 9)]):
        with closing(Disk(tmp_path / "state.db", "bench")) as disk:
            with closing(Recorder(CONFIG, disk, lambda _: None)) as recorder:
                for second, value in cycles:
                    recorder.record(BEGINS + second, {"grid": value})
            rows, unfinished = disk.ended(LATER, 9), disk.ended(BEGINS + 119, 9)
    assert [(row.start - BEGINS, row.mean, row.seconds) for row in rows] == [(0, 5, 10), (60, 5, 10)]
    assert unfinished == rows[:1]


def test_powers_go_as_series_and_charges_as_instants_once_the_service_is_back(disk, posting):
    for minute in (0, 2, 5000):
        keep(disk, minute, grid=minute, **{"battery soc": 0.5})
    statuses, bodies = [503, 401, 200, 200], []
    with posting(lambda body: bodies.append(body) or statuses.pop(0)) as poster:
        eventually(lambda: poster.release(LATER) or not disk.ended(LATER, 9), pause=0.005)
    assert bodies[0] == bodies[1] == bodies[2]
    assert bodies[2] == {
        "grid": {"start": START.replace("+", ".000+"), "step_minutes": 1, "values": [0, None, 2]},
        "battery soc": [["2026-01-05T00:00:59.999+00:00", 0.5], ["2026-01-05T00:02:59.999+00:00", 0.5]],
    }
    assert bodies[3]["grid"]["values"] == [5000]


def test_what_is_refused_for_good_is_set_aside_and_said_and_the_rest_goes(disk, posting, tmp_path, caplog):
    for minute in range(20):
        keep(disk, minute, grid=minute, pv=100 + minute)
    taken = []

    def status_of(body):
        values = [value for series in body.values() for value in series["values"]]
        if 13 in values:
            return 422
        taken.extend(values)
        return 200

    with posting(status_of) as poster:
        eventually(lambda: not disk.ended(LATER, 99), pause=0.005)
    assert sorted(taken) == [*range(13), *range(14, 20), *range(100, 120)]
    assert "readings of grid: refused" in caplog.text and "Not that" in poster.trouble.faults()[0]
    disk.close()
    with closing(Disk(tmp_path / "state.db", "bench")) as again:
        assert [row.mean for row in again.ended(LATER, 99)] == [13]


def test_readings_wait_in_memory_while_the_disk_is_full(disk, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    released = []
    with closing(Recorder(CONFIG, disk, released.append)) as recorder:
        with monkeypatch.context() as patch:
            patch.setattr(disk, "add", full)
            for second in (55, 60, 65):
                recorder.record(BEGINS + second, {"grid": second})
            assert "disk is full" in eventually(recorder.trouble.faults, pause=0.005)[0] and not released
        recorder.record(BEGINS + 70, {"grid": 75})
    assert [row.mean for row in disk.ended(LATER, 9)] == [60, 70] and not recorder.trouble.faults()


def test_the_oldest_make_room(disk):
    assert sum(keep(disk, minute, most=10, grid=minute) for minute in range(25)) == 15
    assert [row.mean for row in disk.ended(LATER, 99)] == list(range(15, 25))


@pytest.mark.slow
def test_a_second_gateway_may_not_share_the_file(disk, tmp_path):
    with pytest.raises(BadConfig, match="Another gateway is using it"):
        Disk(tmp_path / "state.db", "bench")


def test_another_sites_file_is_refused_and_a_damaged_one_is_moved_aside(tmp_path):
    Disk(file := tmp_path / "state.db", "north").close()
    with pytest.raises(BadConfig, match="the plan and readings of 'north'"):
        Disk(file, "south")
    file.write_bytes(b"torn" * 1000)
    with closing(Disk(file, "south")) as disk:
        assert disk.kept("site") == "south"
    assert (tmp_path / "state.db.damaged").read_bytes() == b"torn" * 1000
