"""A column over all the time that its file covers, alone and in a request file."""

import json
from datetime import UTC, datetime, timedelta
from importlib import import_module
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from solvers import Request
from solvers.files.errors import FileError
from solvers.files.requests import read_request
from solvers.files.series import history
from solvers.files.series.history import HistoryFile
from solvers.files.series.options import HistoryOptions
from solvers.schema.base import field_errors
from tests.cases.market_files import BERLIN

scan = import_module("solvers.files.series.scan")  # the package has a function of that name

JUNE = datetime.fromisoformat("2026-06-01T00:00:00+02:00")
LOAD = {"file": "meter.csv", "column": "load"}


def at(hours, since=JUNE):
    return (since.astimezone(UTC) + timedelta(hours=hours)).astimezone(ZoneInfo(BERLIN))


def export(cells, since=JUNE, hours=1, form="%Y-%m-%d %H:%M", header="time,load"):
    """A row for each cell but None."""
    rows = (f"{at(k * hours, since):{form}},{cell}" for k, cell in enumerate(cells) if cell is not None)
    return "\n".join([header, *rows]).encode()


def read(data, start=None, end=None, **options):
    given = {"column": "load", "timezone": BERLIN} | options
    return HistoryFile(data).read(HistoryOptions(**given), start, end)


def test_every_kind_of_gap_is_null():
    found = read(export(["", 1, 2, None, None, 5, "n/a", "ERR", -9999, "#DIV/0!", 0, -1.5, 3]), scale=2)
    assert (found.start, found.step_minutes) == (JUNE, 60)
    assert found.values == [None, 2, 4, None, None, 10, None, None, None, None, 0, -3, 6]
    assert found.warnings == ["Line 7 has 'ERR'. Such cells are read as gaps."]


def test_fill_is_for_empty_cells_and_not_for_missing_rows():
    assert read(export([1, "", 3, None, 5, "ERR", 7]), fill=0).values == [1, 0, 3, None, 5, None, 7]


def test_a_longer_step_is_null_unless_all_of_it_was_measured():
    quarters = [None, 1, 1, 1, 1, 2, 3, 6, 5, None, 5, 5, 7, 7, 7, 7]
    found = read(export(quarters, hours=0.25), step_minutes=60)
    assert (found.start, found.values) == (JUNE, [None, 3, None, 7])


def test_columns_add_up_where_all_have_a_value():
    data = export(["1,10", "2,", "3,30"], header="time,load,heat")
    assert read(data, column=["load", "heat"]).values == [11, None, 33]


@pytest.mark.parametrize("backwards", [False, True])
def test_two_years_of_local_times_keep_their_order_through_every_clock_change(backwards):
    since, count = datetime.fromisoformat("2025-10-20T00:00:00+02:00"), 24 * 380
    values = [k * 37 % 97 for k in range(count)]
    header, *rows = export(values, since, form="%d.%m.%Y %H:%M").split(b"\n")
    found = read(b"\n".join([header, *(rows[::-1] if backwards else rows)]))
    assert (found.start, found.values, found.warnings) == (since, values, [])


def test_a_repeated_hour_that_is_given_once_leaves_a_gap():
    values = [5, 1, 2, None, 4, 3, 6]
    assert read(export(values, datetime.fromisoformat("2026-10-25T00:00:00+02:00"))).values == values


def test_a_file_in_standard_time_is_not_read_as_local():
    since = datetime.fromisoformat("2026-03-28T00:00:00+01:00")
    rows = [f"{since + timedelta(hours=k):%Y-%m-%d %H:%M},{k % 7}" for k in range(96)]
    data = "\n".join(["time,load", *rows]).encode()
    with pytest.raises(FileError, match=r"file_timezone=UTC\+1"):
        read(data)
    assert read(data, file_timezone="UTC+1").values == [k % 7 for k in range(96)]


@pytest.mark.parametrize(
    ("readings", "powers"),
    [
        ([900, 902, None, 909, 910, "", 915, 916], [2, None, None, 1, None, None, 1]),
        ([900, 902, 0, 909, 910, 911], [2, None, None, 1, 1]),
        ([900, 902, 0, 0, 910, 911, 913], [2, None, None, None, 1, 2]),
        ([0, 902, 903, 905, 906], [1, 2, 1]),
        ([900, 902, 99999, 909, 910, 911], [2, None, None, 1, 1]),
        ([900, 902, 0, 3, 4, 6], [2, None, 3, 1, 2]),
        ([0, 0, 1, 3, 3, 4], [0, 1, 2, 0, 1]),
    ],
    ids=["missing", "dropout", "long dropout", "first", "spike", "reset", "new meter"],
)
def test_a_meter_s_faults_are_gaps(readings, powers):
    assert read(export(readings), readings=True).values == powers


def test_hold_spreads_a_meter_s_energy_and_repeats_a_logged_value():
    assert read(export([900, 902, None, 908, 909]), readings=True, hold=True).values == [2, 3, 3, 1]
    assert read(export([4, None, None, 6, "unavailable", 2]), hold=True).values == [4, 4, 4, 6, None, 2]


def test_hourly_rows_before_quarter_hours_are_whole():
    hours = [cell for k in range(30) for cell in (k % 5, None, None, None)]
    found = read(export([*hours, *[9] * 100], hours=0.25))
    assert found.values == [k % 5 for k in range(30) for _ in range(4)] + [9] * 100


def test_a_logger_s_uneven_times_get_a_usual_step():
    rows = [f"{JUNE + timedelta(seconds=300 * k + k * 7 % 11):%Y-%m-%d %H:%M:%S},4" for k in range(40)]
    found = read("\n".join(["time,load", *rows]).encode())
    assert (found.start, found.step_minutes, found.values[:40]) == (JUNE, 5, [4] * 40)


def test_joined_downloads_may_fill_each_other_s_blanks():
    data = export([1, 2, 3, ""]) + b"\n" + export([None, None, 3, 4, 5])
    assert read(data).values == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("options", "start", "first", "days"),
    [
        ({"day": "2026-06-03"}, None, 2, 4),
        ({"day": "2026-06-03", "days": 2}, None, 2, 2),
        ({"day": "2026-05-01", "days": 33}, None, 0, 2),
        ({"days": 2}, None, 4, 2),
        ({"days": 2}, at(3 * 24), 1, 5),
    ],
)
def test_day_and_days_narrow_it(options, start, first, days):
    values = [k % 31 for k in range(6 * 24)]
    found = read(export(values), start, **options)
    assert (found.start, found.values) == (at(24 * first), values[24 * first : 24 * (first + days)])


def test_of_too_many_values_it_keeps_the_period_and_the_time_before(monkeypatch):
    monkeypatch.setattr(history, "MAX_STAMPED_VALUES", 200)
    values = [k * 13 % 31 for k in range(1000)]
    found = read(export(values), at(500), at(524))
    assert (found.start, found.values) == (at(372), values[372:572])
    assert "at most 200 values, so only those from 2026-06-16 12:00+02:00 to" in found.warnings[0]
    assert read(export(values)).values == values[800:]


def test_of_too_many_rows_it_reads_the_months_before_the_plan(monkeypatch):
    monkeypatch.setattr(scan, "MAX_NEAR_ROWS", 600)
    monkeypatch.setattr(scan, "_ROWS_A_DAY", 0)
    found = read(export([k % 7 for k in range(1200)], hours=6), at(24 * 140), at(24 * 141))
    assert (found.start, found.step_minutes) == (at(24 * 20), 360)
    assert "only those from 2026-06-21 to 2026-10-22 are kept" in found.warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (export([1, 2, 3]), {"timezone": None}, "name no zone, so the site's timezone is required"),
        (export([1, 2, 3]), {"day": "2027-01-01"}, "its dates run from 2026-06-01 to 2026-06-01"),
        (export(["1,", "2,"], header="time,pv,load"), {}, "There is no value under 'load'"),
        (export([1, 2, 3], form="%H:%M"), {}, "needs real dates"),
        (export([1, 2, 3] * 20, form="%d/%m/%Y %H:%M"), {}, "date_order=dmy"),
        (export([1, 2, 3]) + b"\n" + export([4]), {}, "both give a value"),
        (export([1, "2.3.4", 3]), {}, "Line 3: '2.3.4' is not a number"),
        (export([3, 2, 1] * 20), {"readings": True}, "not cumulative"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_still_refused(data, options, words):
    with pytest.raises(FileError, match=words):
        read(data, **options)


@pytest.fixture
def problem_of(tmp_path):
    """Beside three days of a meter's hours, with offsets, and four days of prices."""
    cells = [f"{k % 5 + 1},{k % 3}" if k != 30 else None for k in range(72)]
    (tmp_path / "meter.csv").write_bytes(export(cells, form="%Y-%m-%dT%H:%M%z", header="time,load,pv"))
    (tmp_path / "prices.csv").write_bytes(export([k % 11 for k in range(96)], header="time,price"))

    def completed(state=None, **fields):
        problem = {"demand": {"history": LOAD}, "grid": {"import_price": 1}} | fields
        (tmp_path / "site.json").write_text(json.dumps({"problem": problem}))
        return read_request(tmp_path / "site.json", state)["problem"]

    return completed


def test_a_request_gets_all_of_each_column_at_the_file_s_own_step(problem_of, monkeypatch):
    scans = []
    monkeypatch.setattr(history, "scan", lambda *given: scans.append(given) or scan.scan(*given))
    pv = {"name": "pv", "forecast": {"history": LOAD | {"column": "pv"}, "prior": LOAD | {"scale": 0.5}}}
    period = {"start": at(48).isoformat(), "end": at(50).isoformat(), "step_minutes": 15}
    problem = problem_of(**period, renewables=[pv])
    load = [None if k == 30 else k % 5 + 1 for k in range(72)]
    assert problem["demand"] == {
        "history": {"start": "2026-05-31T22:00:00+00:00", "step_minutes": 60, "values": load}
    }
    assert problem["renewables"][0]["forecast"]["prior"]["values"][:3] == [0.5, 1, 1.5]
    assert (len(scans), Request(problem=problem).problem.steps) == (1, 8)


PRICED = {"timezone": BERLIN, "grid": {"import_price": {"file": "prices.csv", "column": "price"}}}


@pytest.mark.parametrize(
    ("fields", "state", "first", "steps"),
    [
        ({"start": at(50).isoformat(), "end": at(55).isoformat()}, None, 50, 5),
        ({"start": at(50).isoformat()}, None, 50, 22),
        ({}, None, 72, 24),
        ({"start": at(48).isoformat(), "end": at(60).isoformat()}, {"start": at(53).isoformat()}, 53, 7),
        ({}, {"start": at(53).isoformat()}, 53, 19),
    ],
)
def test_other_series_follow_the_plan_s_own_time(problem_of, fields, state, first, steps):
    problem = Request(problem=problem_of(state, **PRICED, **fields)).problem
    assert (problem.start, problem.steps) == (at(first), steps)
    assert problem.grid.import_price == [k % 11 for k in range(first, first + steps)]


def test_with_nothing_else_to_go_by_it_plans_the_day_after_the_history(problem_of, caplog):
    problem = problem_of(timezone=BERLIN)
    assert (problem["start"], problem["end"]) == (at(72).isoformat(), at(96).isoformat())
    assert "no start" in caplog.text and "no end" in caplog.text


def test_a_list_of_demand_still_sets_the_length(problem_of):
    pv = {"name": "pv", "forecast": {"history": LOAD | {"column": "pv"}}}
    problem = problem_of(**PRICED, start=at(48).isoformat(), demand=[5, 6], renewables=[pv])
    assert "end" not in problem and problem["grid"]["import_price"] == [48 % 11, 49 % 11]


@pytest.mark.parametrize(
    ("reference", "pointer", "words"),
    [
        (LOAD | {"column": "heat"}, "/problem/demand/history", "meter.csv: No header starts with 'heat'"),
        (LOAD | {"file": "none.csv"}, "/problem/demand/history", "Cannot read"),
        (LOAD | {"days": 0}, "/problem/demand/history/days", "greater than or equal to 1"),
    ],
)
def test_a_fault_points_to_its_reference(problem_of, reference, pointer, words):
    with pytest.raises(ValidationError) as caught:
        problem_of(demand={"history": reference})
    (fault,) = field_errors(caught.value.errors())
    assert fault.pointer == pointer and words in fault.detail
