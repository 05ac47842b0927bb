"""`gridmerit simulate` with variants."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

from tests.cases.variants import CAPACITY, SITE, SIZES, lasting, replacing, variant
from tests.support import eventually
from tests.support.gridmerit import ROOT
from tests.support.processes import is_running

ASKED = {"request": SITE, "variants": SIZES}
METER = "time,kw\n" + "".join(f"2026-01-05T0{hour}:00Z,{power}\n" for hour, power in enumerate([0, 1, 0, 1]))


def savings(document):
    return pytest.approx([each["saving"] for each in document["variants"]])


def test_the_table_the_plot_and_the_report_give_each_variant(gridmerit):
    Path("sizes.yaml").write_text(json.dumps([*SIZES, variant("<b>&", investment=5)]))
    files = ["--plot", "plot.svg", "--report", "report.html"]
    ran = gridmerit("simulate", SITE, "--variants", "sizes.yaml", "--jobs", 1, *files)
    out = " ".join(ran.out.split())
    assert "As it is 12.00 large 17,520.00 8.00 4.00 8,760.00 2.0 " in out
    assert "none - 16.00 -4.00 -8,760.00 - " in out and "<b>& 5.00 12.00 0.00 0.00 never" in out
    texts = {text.text for text in ElementTree.parse("plot.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {"large", "<b>&", "8,760", "-8,760", "2.0", "never", "USD a year"} <= texts
    report = Path("report.html").read_text("utf-8")
    assert "<td>8,760.00</td>" in report and "Simple payback" in report and "<b>&" not in report


def test_a_whole_backtest_is_a_file_too_and_its_parts_may_name_files(gridmerit):
    Path("site").mkdir()
    Path("site/meter.csv").write_text(METER)
    column = {"file": "meter.csv", "column": "kw"}
    pv = {"op": "add", "path": "/problem/renewables", "value": [{"name": "pv", "forecast": column}]}
    request = {"problem": SITE["problem"] | {"storage": []}}
    variants = [variant("pv", pv), variant("free", replacing("/problem/grid/import_price", column))]
    document = {"request": request, "measured": {"demand": column}, "variants": variants, "horizon_hours": 2}
    Path("site/backtest.json").write_text(json.dumps(document))
    found = gridmerit("simulate", "site/backtest.json", "--json", "--jobs", 1, "--interval-minutes", 120).json
    assert (found["planned"]["cost"], found["horizon_hours"], found["interval_minutes"]) == (6, 2, 120)
    assert savings(found) == [6, 4]


def test_a_worked_case_is_still_read_as_its_request(gridmerit):
    found = gridmerit("simulate", {"about": "A case", "request": SITE, "expected": {}}, "--json").json
    assert (found["planned"]["cost"], found["variants"]) == (pytest.approx(12), [])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--variants", {"variants": [variant("a", replacing("/size", 1))]}], ".json: /0/patch/0/path: The"),
        (["--variants", {"variants": [variant("a", replacing(CAPACITY, 0))]}], "/0/patch/0/value: Once"),
        (["--variants", {"name": "a"}], ".json: Input should be a valid list"),
        (["--variants", "absent.yaml"], "--variants: Cannot read"),
        (
            [
                "--variants",
                {
                    "variants": [
                        variant("a", replacing("/problem/demand", {"file": "no.csv", "column": "kw"}))
                    ]
                },
            ],
            "/0/patch/0/value: no.csv: Cannot read",
        ),
        (["--plot", "plot.svg"], "there are none"),
        (["--url", "unused", "--csv", "steps.csv"], "Drop --url"),
    ],
)
def test_bad_input_names_its_flag_or_file(gridmerit, arguments, words):
    ran = gridmerit("simulate", SITE, *arguments, "--json")
    assert (ran.status, ran.json["code"]) == (2, "invalid")
    assert words in ran.err


def test_a_service_runs_them_and_its_refusals_name_the_file(gridmerit, service):
    ran = gridmerit("simulate", ASKED, "--url", service.url, "--json", "--plot", "plot.svg")
    assert savings(ran.json) == [4, 4, -4] and "larger" in Path("plot.svg").read_text()
    ran = gridmerit("simulate", SITE, "--url", service.url, "--algorithm", "psoo")
    assert ran.status == 2 and ".json: /solver/algorithm: Unknown algorithm" in ran.err


@pytest.mark.processes
def test_several_processes_give_the_same(gridmerit):
    assert savings(gridmerit("simulate", ASKED, "--jobs", 2, "--json").json) == [4, 4, -4]


@pytest.mark.processes
def test_ctrl_c_ends_every_process_without_a_traceback(tmp_path):
    (tmp_path / "year.json").write_text(json.dumps({"request": lasting(365), "variants": SIZES[:1]}))
    command = [sys.executable, "-m", "gridmerit", "simulate", tmp_path / "year.json", "--jobs", "2"]
    with subprocess.Popen(
        command, cwd=ROOT, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:

        def workers():
            found = [
                each for each in psutil.Process(run.pid).children() if "spawn_main" in str(each.cmdline())
            ]
            return len(found) == 2 and all(sum(each.cpu_times()[:2]) > 0.2 for each in found) and found

        try:
            started = eventually(workers)
        finally:
            os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert not any(is_running(each.pid) for each in started)
