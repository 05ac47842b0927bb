"""Each command does its job once. `make lowest` runs this with every dependency at its lower bound."""

import re
import sqlite3
from contextlib import closing

import pytest

from gridmerit.cli import COMMANDS
from tests.cases.requests import GUIDE, SMALL, SMALL_COST
from tests.solvers.operation.test_backtest import arbitrage
from tests.support.gridmerit import run
from tests.support.jobs import metrics

#: The arguments of the commands that need no service, and words from what they print.
ALONE = {
    "solve-exact": (["solve", GUIDE / "site.yaml", "--report", "plan.html", "--csv", "plan.csv"], "Cost"),
    "solve-search": (["solve", SMALL, "--algorithm", "woa", "--seed", 1], "1,700.00"),
    "simulate": (["simulate", arbitrage(export_price=0), "--json"], "perfect_foresight"),
    "compare": (["compare", SMALL, "--algorithm", "de,woa", "--trials", 2, "--evaluations", 200], "ANOVA"),
    "reproduce": (["reproduce", "--paper", "abed", "--trials", 1], "Abed"),
    "series": (["series", GUIDE / "prices.csv"], "Spot [EUR/MWh]"),
    "convert": (["convert", GUIDE / "triangle.m"], "reactance"),
    "examples": (["examples"], "grid-microgrid"),
}
WITH_A_SERVICE = {"submit", "setpoints", "control", "serve", "worker", "backup"}


def test_no_command_is_left_out():
    assert {arguments[0] for arguments, _ in ALONE.values()} | WITH_A_SERVICE == COMMANDS.keys()


@pytest.mark.parametrize("command", COMMANDS)
def test_its_help(gridmerit, command):
    ran = gridmerit(command, "--help")
    assert ran.status == 0 and f"gridmerit {command}" in ran.out


@pytest.mark.kernels
@pytest.mark.parametrize("name", ALONE)
def test_a_command_that_needs_no_service(gridmerit, name):
    arguments, words = ALONE[name]
    ran = gridmerit(*arguments)
    assert ran.status == 0, ran.err
    assert words in ran.out


def test_serve_and_worker_run_a_job_and_serve_their_pages(gridmerit, server):
    where = "--url", server.url
    plan = gridmerit("submit", SMALL, "--site", "every-command", "--json", *where).json
    assert plan["totals"]["cost"] == pytest.approx(SMALL_COST)
    setpoints = gridmerit("setpoints", "every-command", "--at", SMALL["problem"]["start"], "--json", *where)
    assert setpoints.json["cheap"] == pytest.approx(50)
    control = gridmerit("control", "every-command", "--at", SMALL["problem"]["start"], "--json", *where)
    assert control.json["setpoints"] == setpoints.json
    assert metrics(server)["gridmerit_jobs_ended_total succeeded"] >= 1
    assert "/v1/jobs" in server.client.get("/openapi.json").json()["paths"]
    for page in ("/", "/docs"):
        assets = re.findall(r'(?:src|href)="([^"#]+\.(?:js|css))"', server.client.get(page).text)
        assert assets and all(server.client.get(asset).status_code == 200 for asset in assets)


def test_backup(idle, tmp_path):
    copy = tmp_path / "copy.db"
    job = idle.submit(SMALL)
    idle.client.post(f"{job['links']['self']}/cancel")
    done = run("backup", copy, database_url=idle.settings["database_url"])
    assert done.returncode == 0, done.stderr
    with closing(sqlite3.connect(copy)) as connection:
        assert (job["id"],) in connection.execute("SELECT id FROM jobs").fetchall()
