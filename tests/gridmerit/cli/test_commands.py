"""The commands that need no service."""

import csv
import io
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from solvers import Request, examples
from tests.cases import shared_file
from tests.cases.market_files import BERLIN, NEW_YORK
from tests.cases.requests import GUIDE, SHORT, SMALL, SMALL_COST, small

DAY = ("--day", "2026-10-25", "--timezone", BERLIN)


def test_the_table(gridmerit):
    ran = gridmerit("solve", SMALL, "--seed", 7)
    assert (ran.status, ran.err) == (0, "")
    assert ran.out.splitlines()[:14] == [
        "Plan       Two units: 2 steps of 60 min from 2026-07-14T00:00:00+02:00, power in MW",
        "Served     all demand, and nothing is missed",
        "Cost       1,700.00 USD",
        "",
        "when   asset  what to do          until",
        "-----  -----  ------------------  -----",
        "00:00  cheap  Run at 50 to 60 MW  02:00",
        "01:00  dear   Start at 20 MW      02:00",
        "",
        "step   time  demand  cheap   dear   cost  marginal_price",
        "----  -----  ------  -----  -----  -----  --------------",
        "   0  00:00   50.00  50.00   0.00    500           10.00",
        "   1  01:00   80.00  60.00  20.00  1,200           30.00",
        "",
    ]
    assert "optimal, verified; gap <0.0001%" in ran.out
    assert "exact, seed 7" in ran.out


@pytest.mark.parametrize("count", [12, 140])
def test_a_fleet_fits_the_terminal_with_every_unit_named(gridmerit, count):
    names = [f"[red]unit {i}" for i in range(count)]
    units = [{"name": name, "p_min": 1, "p_max": 90, "cost": {"quadratic": 1}} for name in names]
    out = gridmerit("solve", small(generators=units, demand=[200, 300])).out
    assert max(map(len, out.splitlines())) <= 100
    assert all(name in out for name in names)


def test_json_stands_alone_and_the_files_are_written(gridmerit):
    ran = gridmerit("solve", SMALL, "--json", "--csv", "plan.csv", "--report", "plan.html")
    assert ran.json["totals"]["cost"] == pytest.approx(SMALL_COST)
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [float(row["dear"]) for row in rows] == pytest.approx([0, 20], abs=1e-5)
    embedded = Path("plan.html").read_text("utf-8").split('id="data">')[1].split("</script>")[0]
    assert json.loads(embedded)["result"] == ran.json
    assert json.loads(embedded)["trace"]


@pytest.mark.kernels
def test_another_algorithm_drops_the_settings_of_the_file_s_own(gridmerit):
    request = SMALL | {"solver": {"algorithm": "de", "iterations": 7, "parameters": {"nonsense": 1}}}
    assert gridmerit("solve", request, "--json", "--algorithm", "auto").json["status"] == "optimal"
    solver = gridmerit("solve", request, "--json", "--algorithm", "pso", "--seed", 3).json["solver"]
    assert (solver["algorithm"], solver["seed"], solver["iterations"]) == ("pso", 3, 7)


def test_a_front_is_listed_with_its_compromise(gridmerit):
    request = examples.load("islanded-eced-all")["request"] | {"objective": {"kind": "pareto", "points": 3}}
    out = gridmerit("solve", request).out
    assert "1 (shown above)" in out
    assert "Front      3 points" in out


def test_no_schedule_exits_3_with_the_diagnosis(gridmerit):
    ran = gridmerit("solve", SHORT)
    assert (ran.status, ran.out) == (3, "")
    assert all(words in ran.err for words in ("Step 1", "15 MW", "Limits that bind", "What would fix it"))
    ran = gridmerit("solve", SHORT, "--json")
    assert (ran.status, ran.json["code"], ran.json["diagnosis"]["step"]) == (3, "infeasible", 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", small(demand=[1, None])], "/problem/demand/1: "),
        (["solve", {"problem": 3}], "/problem: "),
        (["solve", SMALL | {"solver": []}, "--seed", 1], "/solver: "),
        (["solve", "absent.json"], "Cannot read 'absent.json'"),
        (["solve", "."], "Cannot read '.'"),
        (["solve", "grid-microgrd"], "Did you mean 'grid-microgrid'?"),
        (["solve", SMALL, "--algorithm", "mie_ma"], "Did you mean 'mie-ma'?"),
        (["solve", SMALL, "--report", "absent/plan.html"], "no such folder"),
        (["solve", SMALL, "--state", "absent.json"], "--state: Cannot read"),
        (["solve", SMALL, "--state", {"storage": {"x": {"soc_initial": 1}}}], "No such asset"),
        (["solve", SMALL, "--state", {"code": "infeasible", "message": "Short."}], "holds no state"),
        (["solve", SMALL, "--state", {"id": "1", "status": "queued", "result": None}], "holds no state"),
        (["compare", SMALL, "--trials", 0], "/trials: "),
        (["compare", SMALL, "--algorithm", "woa,whale"], "/solvers/1/algorithm: "),
    ],
)
def test_bad_input_exits_2_with_the_cause(gridmerit, arguments, words):
    ran = gridmerit(*arguments, "--json")
    assert (ran.status, ran.json["code"]) == (2, "invalid")
    assert words in ran.err
    assert words in ran.json["message"]


def test_standard_input(gridmerit, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(SMALL).encode("utf-16"))))
    assert gridmerit("solve", "-", "--json").json["totals"]["cost"] == pytest.approx(SMALL_COST)


def test_a_result_starts_the_next_plan(gridmerit):
    first = gridmerit("solve", SMALL, "--json").json
    slow = [unit | {"ramp_down": 5} for unit in SMALL["problem"]["generators"]]
    second = gridmerit("solve", small(generators=slow, demand=[70]), "--state", first, "--json").json
    assert second["schedule"]["timestamps"] == ["2026-07-14T02:00:00+02:00"]
    assert second["schedule"]["generators"]["dear"] == pytest.approx([15], abs=1e-5)


@pytest.mark.processes
def test_a_terminal_gets_a_bar_and_a_convex_solve_loads_no_compiler():
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONPROFILEIMPORTTIME": "1"}
    arguments = [sys.executable, "-m", "service", "solve", "grid-microgrid", "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=terminal, env=environment) as child:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as stream, suppress(OSError):  # how Linux ends a terminal
            while chunk := stream.read(65_536):
                shown += chunk
        assert json.load(child.stdout)["status"] == "optimal"
    assert b"best 10,475.1" in shown
    assert not any(name in shown for name in (b"numba", b"scipy", b"fastapi", b"sqlalchemy", b"httpx"))


def test_examples_are_listed_and_written_whole(gridmerit):
    listed = [line.split()[0] for line in gridmerit("examples").out.splitlines()[2:]]
    assert listed == examples.names()
    for name in listed:
        assert gridmerit("examples", name).json == examples.load(name)["request"]
    assert gridmerit("examples", "site-15min", "-o", "site.json").status == 0
    assert Request.model_validate_json(Path("site.json").read_text()).problem.steps == 96
    assert "exists already" in gridmerit("examples", "grid-microgrid", "-o", "site.json").err
    assert "Did you mean 'site-15min'?" in gridmerit("examples", "site15min").err


def test_series(gridmerit):
    prices = GUIDE / "prices.csv"
    assert gridmerit("series", prices).json["columns"] == ["Spot [EUR/MWh]", "Bezug [EUR/MWh]"]
    found = gridmerit("series", prices, "--column", "spot", *DAY, "--step-minutes", 30, "--scale", 0.001).json
    assert (found["start"], found["step_minutes"]) == ("2026-10-25T00:00:00+02:00", 30)
    assert (len(found["values"]), found["values"][:3]) == (50, [0.0924, 0.0924, 0.0851])


def export(name, column, day, zone=BERLIN):
    return "series", shared_file(f"series/{name}.csv"), "--column", column, "--day", day, "--timezone", zone


@pytest.mark.parametrize(
    ("which", "flags", "figures"),
    [
        (("entsoe-15min", "Day-ahead Price", "2025-10-26"), [], (100, 3, 684.24)),
        (("entsoe-hourly", "Day-ahead Price", "2024-03-31"), [], (23, 75.7, 1275.24)),
        (("entsoe-hourly", "Day-ahead Price", "2024-05-12"), [], (24, 65.49, 42.75)),
        (("smard-load", "Netzlast [MWh]", "2025-10-26"), [], (25, 43976.68, 1220182.4)),
        (("smard-generation", "Photovoltaik", "2025-10-25"), [], (24, 20.41, 72377.01)),
        (("aemo", "RRP", "2026-07-02", "Australia/Brisbane"), ["--stamps", "end"], (288, 72.5, 21940.86)),
    ],
)
def test_series_reads_real_exports(gridmerit, which, flags, figures):
    values = gridmerit(*export(*which), *flags).json["values"]
    assert (len(values), values[0], sum(values)) == pytest.approx(figures, abs=1e-6)


def test_series_reads_real_exports_with_two_zones_and_with_no_values(gridmerit):
    nyiso = export("nyiso-load", "Load", "2017-11-22", NEW_YORK)
    assert "'Name' tells the rows apart" in gridmerit(*nyiso).err
    assert len(gridmerit(*nyiso, "--where", "Name=CAPITL", "--step-minutes", 60).json["values"]) == 24
    assert "missing" in gridmerit(*export("smard-generation", "Kernenergie", "2025-10-25")).err


def test_series_under_an_ascii_locale(gridmerit):
    Path("meter.csv").write_text("Date,Ort,Größe\n2026-10-24,Köln,1\n2026-10-25,Köln,2", "utf-8")
    column, where = (text.encode().decode("ascii", "surrogateescape") for text in ("Größe", "Ort=Köln"))
    assert gridmerit("series", "meter.csv", "--column", column, "--where", where, *DAY).json["values"] == [2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--column", "Spot"], "--day: Field required\n--timezone: Field required"),
        (["--column", "Spot", *DAY, "--stamps", "middle"], "--stamps: "),
        (["--column", "Spot", *DAY, "--where", "North"], "--where: Must be COLUMN=VALUE"),
        (["--column", "Spot", *DAY[:3], "Berlin"], "--timezone: Not an IANA"),
        (["--column", "Price", *DAY], "No header starts with 'Price'"),
    ],
)
def test_series_names_the_flag_at_fault(gridmerit, options, words):
    ran = gridmerit("series", GUIDE / "prices.csv", *options)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


@pytest.mark.kernels
def test_compare_gives_every_solver_the_same_seeds_and_budget(gridmerit):
    arguments = "compare", "ieee30-cost-losses", "--algorithm", "de,woa", "--trials", 3, "--evaluations", 600
    study = gridmerit(*arguments, "--seed", 5, "--json").json
    assert study["seeds"] == [5, 6, 7]
    assert [(s["algorithm"], s["evaluations"]) for s in study["solvers"]] == [("de", 600), ("woa", 600)]
    alone = examples.load("ieee30-cost-losses")["request"]
    alone["solver"] = {"algorithm": "woa", "seed": 6, "evaluations": 600}
    assert gridmerit("solve", alone, "--json").json["objective"]["value"] == study["solvers"][1]["values"][1]
    out = gridmerit(*arguments).out
    assert all(words in out for words in ("proved bound 605.997", "ANOVA", "Holm", "fewer than 6 trials"))


@pytest.mark.kernels
def test_compare_takes_a_study_and_stops_at_an_infeasible_one(gridmerit):
    ran = gridmerit("compare", SMALL | {"solvers": ["exact"], "trials": 2}, "--json")
    assert ran.json["solvers"][0]["values"] == pytest.approx([SMALL_COST] * 2)
    assert gridmerit("compare", SHORT).status == 3


def test_help_names_every_command(gridmerit):
    out = gridmerit("--help").out
    assert all(name in out for name in ("solve", "submit", "compare", "reproduce", "series", "serve"))
    assert gridmerit("--version").out.startswith("gridmerit 0.")
