"""Histories, control, margins and forecasts on the command line."""

import json
import re

import pytest

import solvers
from gridmerit.cli.summary import result_text
from solvers.files.requests import read_request
from tests.cases import shared_file
from tests.cases.metered import at, metered, with_known_operation
from tests.cases.requests import SMALL


def rows_of(text):
    return [re.split(" {2,}", line.strip()) for line in text.splitlines()]


def test_the_summary_runs_the_words_together_and_gives_the_margins_and_ranges():
    request = solvers.Request.model_validate(metered())
    result = with_known_operation(request, solvers.solve(request))
    rows = rows_of(result_text(result, request.problem, False, 100))
    first = rows.index(["from", "until", "control: battery"]) + 1
    assert [row for row in rows[first : first + 4] if len(row) == 3 and ":" in row[0]] == [
        ["00:00", "06:00", "charge from the grid"],
        ["06:00", "07:00", "hold"],
        ["07:00", "00:00", "cover the site"],
    ]
    assert ["Held back", "battery keeps up to 2 kWh for errors."] in rows
    _, mean, low, high, *rest = next(row for row in rows if row[0] == "demand")
    assert float(mean) == pytest.approx(sum(result.schedule.demand) / 24, rel=1e-3)
    assert (2 * float(low), float(high) / 2) == pytest.approx([float(mean)] * 2, rel=1e-3)
    assert rest == ["80%", "21"]


def test_solve_gives_control_only_if_asked(gridmerit):
    assert "control" not in gridmerit("solve", SMALL, "--json").json
    control = gridmerit("solve", SMALL, "--control", "--json").json["control"]
    assert control["words"][0] in gridmerit("solve", SMALL, "--control").out


def test_series_prints_a_history_that_a_request_takes(gridmerit, tmp_path):
    sent = metered()["problem"]["demand"]["history"]
    rows = [f"{at(k - len(sent['values']))},{value}" for k, value in enumerate(sent["values"]) if value]
    (tmp_path / "meter.csv").write_text("\n".join(["time,load", *rows]))
    ran = gridmerit("series", "meter.csv", "--column", "load", "--history", "--timezone", "Europe/Berlin")
    assert (ran.json, ran.err) == (sent, "")
    without = gridmerit("series", "meter.csv", "--column", "load", "--timezone", "Europe/Berlin")
    assert (without.status, without.err.strip()) == (2, "--day: Field required")


def test_control_prints_a_site_s_step(gridmerit, service):
    result = gridmerit("submit", metered(), "--site", "metered", "--json").json
    step = gridmerit("control", "metered", "--at", at(19.5), "--json").json
    assert (step["from"], step["grid_max"]) == (at(19), result["control"]["grid_max"][19])
    rows = rows_of(gridmerit("control", "metered", "--at", at(19.5)).out)
    assert ["Control", step["words"]] in rows and ["Moved by", "battery"] in rows
    assert gridmerit("control", "metered", "--at", at(24)).status == 3


@pytest.mark.parametrize(("site", "values"), [("home", 4320), ("office", 14_688), ("island", 4392)])
def test_the_real_sites_load_whole_and_dump_as_they_were_read(site, values):
    document = read_request(shared_file(f"histories/{site}.json"))
    assert len(document["problem"]["demand"]["history"]["values"]) == values
    request = solvers.Request.model_validate(document)
    dumped = json.loads(request.model_dump_json(warnings="error"))
    assert (
        dumped["problem"]["demand"]["history"]["values"] == document["problem"]["demand"]["history"]["values"]
    )
    assert solvers.Request.model_validate(dumped).problem.demand == request.problem.demand
