"""A site and three variants on two real Celery workers, one of which is killed."""

import pytest

from tests.cases.variants import SIZES, lasting
from tests.support import Installation, Worker, eventually
from tests.support.jobs import FAULTY, metrics

DAYS = 6


@pytest.mark.redis
@pytest.mark.postgres
def test_a_backtest_survives_a_killed_worker(postgres, tmp_path):
    with (
        Installation(tmp_path, postgres, entry=FAULTY, lease_seconds=2) as site,
        Worker(tmp_path, **site.settings) as victim,
    ):
        server = site.server
        backtest = server.submit({"request": lasting(DAYS), "variants": SIZES}, "/v1/backtests")
        eventually(lambda: victim.records("Job started"))
        victim.kill()
        assert len(victim.records("Job started")) > len(victim.records("Job ended"))
        ended = server.finish(backtest)
        assert (ended["status"], ended["jobs"]["succeeded"]) == ("succeeded", 4)
        # Each MWh of battery is bought for 1 and saves 3, once a day.
        savings = [each["saving"] for each in ended["result"]["variants"]]
        assert savings == pytest.approx([2 * DAYS * more for more in (1, 3, -1)])
        counted = metrics(server)
        assert counted["gridmerit_retries_total"] >= 1
        assert counted["gridmerit_jobs_ended_total succeeded"] == 5
