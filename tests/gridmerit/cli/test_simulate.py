"""`gridmerit simulate`. The manual's example is run by test_guide.py."""

import csv
import sys
from pathlib import Path

import pytest

from tests.solvers.operation.test_backtest import arbitrage

METER = "time,load\n" + "".join(f"2026-01-05T0{hour}:00Z,{load}\n" for hour, load in enumerate([2, 1, 2, 3]))
SITE = arbitrage(export_price=0)


def test_measured_series_come_from_a_file_and_every_step_goes_to_one(gridmerit):
    Path("meter.csv").write_text(METER)
    measured = {"demand": {"file": "meter.csv", "column": "load"}}
    ran = gridmerit("simulate", SITE, "--measured", measured, "--json", "--csv", "steps.csv")
    assert (ran.status, ran.err) == (0, "")
    assert [ran.json[run]["cost"] for run in ("baseline", "planned", "perfect_foresight")] == [16, 10, 10]
    with open("steps.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["planned power grid"]) for row in rows] == pytest.approx([4, 0, 3, 1])
    assert (rows[3]["timestamp"], rows[3]["baseline cost"]) == ("2026-01-05T03:00:00+00:00", "9.0")


def test_the_summary_says_so_when_planning_lost_money_or_missed_something(gridmerit):
    measured = {"grid": {"import_price": [3, 1, 3, 1], "import_limit": [9, 9, 1, 9]}}
    out = " ".join(gridmerit("simulate", SITE, "--measured", measured).out.split())
    # The battery buys 2 at 3 to save them at 1, and is empty when the link fails.
    assert "re-planning would have cost 4.00 USD more" in out
    assert "Misses 1 1 0 1 shortfall, MWh 1 1 0 1" in out


def test_a_terminal_gets_a_progress_bar(gridmerit, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    ran = gridmerit("simulate", SITE, "--json")
    assert "re-planning, 2026-01-05" in ran.err
    assert ran.json["saving"] == pytest.approx(8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--interval-minutes", 45], "--interval-minutes: Must be a multiple"),
        (["--measured", "meter.csv"], "which column is which series"),
        (["--measured", "absent.yaml"], "--measured: Cannot read"),
        (["--measured", {"demand": {"file": "meter.csv", "column": "power"}}], ".json: /demand: meter.csv: "),
        (["--measured", {"demnd": 1}], "/demnd: Unknown field. Did you mean 'demand'?"),
        (["--algorithm", "psoo"], "/solver/algorithm: Unknown algorithm"),
        (["--report", "absent/report.html"], "no such folder"),
    ],
)
def test_bad_input_names_its_flag_or_file(gridmerit, arguments, words):
    Path("meter.csv").write_text(METER)
    ran = gridmerit("simulate", SITE, *arguments, "--json")
    assert (ran.status, ran.json["code"]) == (2, "invalid")
    assert words in ran.err
